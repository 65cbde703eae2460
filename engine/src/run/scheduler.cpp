#include "run/scheduler.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace epijump::detail::engine {

Scheduler::Scheduler(const System& system, const Timeline& timeline, bool whole_counts)
    : system_(system), timeline_(timeline), whole_counts_(whole_counts), last_fired_(system.events.size()) {
  for (const auto& which : timeline.switches) trackers_.emplace_back(system, which);
  std::vector<NodeId> triggers;
  for (const Intervention& event : system.events) {
    std::vector<NodeId> values;
    for (const auto& assignment : event.assignments) values.push_back(assignment.value);
    if (event.trigger) {
      triggered_.push_back(assignments_.size());
      triggers.push_back(*event.trigger);
    }
    assignments_.emplace_back(system.graph, values, system.slots);
  }
  if (!triggers.empty()) triggers_.emplace(system.graph, triggers, system.slots);
  rising_.resize(triggers.size() * system.groups());
}

void Scheduler::set_switches(double t, std::span<double> state) {
  const std::size_t groups = system_.groups();
  for (std::size_t k = 0; k < trackers_.size(); ++k) {
    const auto& which = timeline_.switches[k];
    if (!which.slot) continue;
    double* values = &state[*which.slot * groups];
    for (std::size_t g = 0; g < groups; ++g)
      values[g] = g == 0 || which.per_group ? trackers_[k].value(t, g, state) : values[0];
  }
}

/// `where` marks the groups in which the event fires; null stands for all.
void Scheduler::fire(std::size_t event, double t, std::span<double> state, const char* where) {
  const Intervention& intervention = system_.events[event];
  const std::size_t groups = system_.groups();
  Evaluator& values = assignments_[event];
  values.run(t, state);
  for (std::size_t g = 0; g < groups; ++g) {
    if (where && !where[g]) continue;
    if (intervention.fired && std::exchange(state[*intervention.fired * groups + g], 1) != 0) continue;
    for (std::size_t k = 0; k < intervention.assignments.size(); ++k) {
      const std::size_t slot = intervention.assignments[k].slot;
      const bool is_count = slot < system_.compartments && !system_.may_be_negative(slot);
      double& target = state[slot * groups + g];
      double value = values[k][g];
      // Rounding the change, not the result, keeps the total when an event moves people between compartments.
      if (is_count && whole_counts_) value = target + std::round((value - target) * (1 + 1e-12));
      if (is_count && value < 0 && value > -1e-9 * (1 + std::abs(target))) value = 0;
      if (std::isnan(value) || (is_count && (value < 0 || std::isinf(value)))) {
        throw RunError(fmt::format("'{}' sets {} to {} at t = {}{}", intervention.name,
                                   system_.indexed(system_.slot_names[slot], g), value, t,
                                   value < 0 ? "; limit it with min or max" : ""));
      }
      target = value;
    }
  }
  last_fired_[event] = ++firings_;
  set_switches(t, state);
}

void Scheduler::arrive(double t, std::span<double> state) {
  for (const SeriesSlots& series : system_.series) series.store(t, state, system_.groups());
  set_switches(t, state);
  for (std::size_t e = 0; e < system_.events.size(); ++e) {
    if (std::ranges::binary_search(system_.events[e].at, t)) fire(e, t, state, nullptr);
  }
  react(t, state);
}

bool Scheduler::alarmed(double t, std::span<const double> state) {
  if (!triggers_) return false;
  triggers_->run(t, state);
  for (std::size_t k = 0; k < triggered_.size(); ++k) {
    const auto last = state.subspan(system_.events[triggered_[k]].last_truth * system_.groups(), system_.groups());
    if (!std::ranges::equal((*triggers_)[k], last)) return true;
  }
  return false;
}

bool Scheduler::react(double t, std::span<double> state) {
  const std::size_t groups = system_.groups();
  const std::size_t most_rounds = 1000 + 2 * groups;
  std::size_t round = 0;
  for (; alarmed(t, state); ++round) {
    if (round == most_rounds)
      throw RunError(fmt::format("the events {} keep triggering each other at t = {}", recent_events(), t));
    for (std::size_t k = 0; k < triggered_.size(); ++k) {
      double* last = &state[system_.events[triggered_[k]].last_truth * groups];
      for (std::size_t g = 0; g < groups; ++g) {
        const double holds = (*triggers_)[k][g];
        rising_[k * groups + g] = static_cast<char>(holds > std::exchange(last[g], holds));
      }
    }
    for (std::size_t k = 0; k < triggered_.size(); ++k) {
      const char* where = &rising_[k * groups];
      if (std::count(where, where + groups, 1) > 0) fire(triggered_[k], t, state, where);
    }
  }
  return round > 0;
}

double Scheduler::next_stop(double t, std::span<const double> state) {
  double next = *std::upper_bound(timeline_.stops.begin(), timeline_.stops.end() - 1, t);
  for (std::size_t k = 0; k < trackers_.size(); ++k) {
    if (!timeline_.switches[k].moves) continue;
    for (std::size_t g = 0; g < system_.groups(); ++g) next = trackers_[k].next_change(t, next, g, state);
  }
  return next;
}

std::string Scheduler::recent_events() const {
  std::string names;
  for (std::size_t e = 0; e < last_fired_.size(); ++e) {
    if (last_fired_[e] == 0 || firings_ - last_fired_[e] > 100) continue;
    names += fmt::format("{}'{}'", names.empty() ? "" : " and ", system_.events[e].name);
  }
  return names;
}

}  // namespace epijump::detail::engine
