#include "methods/master/event_outcomes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "job/refusals.hpp"

namespace epijump::detail::engine {
namespace {

/// Of one state at one instant. Each firing that rounds at least doubles them.
constexpr std::size_t most_outcomes = 100'000;

bool reads_any(const Graph& graph, NodeId root, const std::set<std::size_t>& slots) {
  return std::ranges::any_of(graph.reachable({&root, 1}),
                             [&](NodeId id) { return is_slot(graph[id].op) && slots.contains(graph[id].index); });
}

/// The events that a jump can set off, directly or through what other such events set.
std::vector<const Intervention*> events_between_stops(const System& system) {
  std::vector<const Intervention*> found;
  std::set<std::size_t> changed;
  const auto is_new = [&](const Intervention& event) {
    return event.trigger && std::ranges::count(found, &event) == 0 &&
           ((system.graph[*event.trigger].uses & uses_counts) || reads_any(system.graph, *event.trigger, changed));
  };
  for (;;) {
    const auto event = std::ranges::find_if(system.events, is_new);
    if (event == system.events.end()) return found;
    found.push_back(&*event);
    for (const auto& assignment : event->assignments) changed.insert(assignment.slot);
  }
}

/// The values of a discrete law, but for those whose probability is lost in rounding. It gives up past most_outcomes.
Marginal likely_values(const ProbabilityLaw& law) {
  constexpr double least_probability = 1e-17;
  if (law.standard().family == Family::exact) return {{law.mean()}, {1}};
  Marginal ways;
  // A law may have a second peak at an end, so a walk goes out from the mean and in from both ends.
  const auto walk_from = [&](double value, double step, double end) {
    for (; (end - value) * step >= 0 && ways.values.size() <= most_outcomes; value += step) {
      const double probability = std::exp(law.log_density(value));
      if (probability < least_probability) break;
      ways.values.push_back(value);
      ways.probabilities.push_back(probability);
    }
    return value;
  };
  const double top = std::round(law.support().high);
  const double middle = std::floor(law.mean());
  const double below = walk_from(middle, -1, 0);
  const double above = walk_from(middle + 1, 1, top);
  walk_from(0, 1, below);
  if (std::isfinite(top)) walk_from(top, -1, above);
  return ways;
}

}  // namespace

void EventOutcomes::at_stop(double t, std::span<const double> state, const SeeOutcome& see) {
  walk(t, state, true, see);
}

void EventOutcomes::after_jump(double t, std::span<const double> state, const SeeOutcome& see) {
  walk(t, state, false, see);
}

void EventOutcomes::walk(double t, std::span<const double> state, bool arrival, const SeeOutcome& see) {
  choices_.clear();
  for (std::size_t leaves = 0; leaves < most_outcomes; ++leaves) {
    outcome_.assign(state.begin(), state.end());
    depth_ = 0;
    probability_ = 1;
    if (arrival) {
      scheduler_.arrive(t, outcome_, this);
    } else {
      scheduler_.react(t, outcome_, this);
    }
    see(outcome_, probability_);
    if (!next_leaf()) return;
  }
  throw Unsupported(job_.system.origin,
                    fmt::format("master cannot run this model: at t = {:.6g} the counts that {} set can come out in "
                                "more than {} ways; use ssa",
                                job_.system.model_time(t), scheduler_.recent_events(), most_outcomes));
}

bool EventOutcomes::next_leaf() {
  while (!choices_.empty() && ++choices_.back().taken == choices_.back().ways.values.size()) choices_.pop_back();
  return !choices_.empty();
}

double EventOutcomes::take_choice() {
  const auto& [ways, taken] = choices_[depth_++];
  probability_ *= ways.probabilities[taken];
  return ways.values[taken];
}

double EventOutcomes::uniform(std::uint64_t /*key*/, const JointRounding& rounding) {
  if (depth_ < choices_.size()) return take_choice();
  auto& [starts, lengths] = choices_.emplace_back().ways;
  starts = rounding.breakpoints();
  for (std::size_t k = 0; k + 1 < starts.size(); ++k) lengths.push_back(starts[k + 1] - starts[k]);
  starts.pop_back();
  return take_choice();
}

double EventOutcomes::value_of(std::uint64_t /*key*/, const ProbabilityLaw& law) {
  if (depth_ == choices_.size()) choices_.push_back({likely_values(law)});
  return take_choice();
}

void refuse_for_master(const System& system) {
  for (const Intervention& event : system.events) {
    for (const auto& each : event.draws) {
      if (is_discrete(each.law.family)) continue;
      refuse(Method::master, event,
             fmt::format("draws from the continuous law {}; use ssa", signature_of(each.law.family).name));
    }
  }
}

void refuse_triggers_that_need_the_time(const Job& job) {
  const System& system = job.system;
  std::vector<NodeId> times;
  for (const Intervention& event : system.events) std::ranges::copy(event.variable_times(), std::back_inserter(times));
  for (const Timeline::Switch& which : job.timeline.switches) {
    if (which.slot) times.push_back(which.value);
  }
  for (const Intervention* event : events_between_stops(system)) {
    if (event->trigger && (system.graph[*event->trigger].uses & uses_time))
      refuse(Method::master, *event, "compares counts with something that changes smoothly in time; use hybrid");
    if (event->delay) refuse(Method::master, *event, "is triggered by the state and has a delay; use ssa");
    for (const auto& each : event->draws) {
      if (std::ranges::none_of(each.law.arguments, [&](NodeId id) { return system.graph[id].uses & uses_time; }))
        continue;
      refuse(Method::master, *event, "is triggered by the state and draws from a law that changes in time; use ssa");
    }
    for (const auto& assignment : event->assignments) {
      const auto fail = [&](const char* how) {
        refuse(
            Method::master, *event,
            fmt::format("is triggered by the state and sets '{}'{}; use ssa", system.slot_names[assignment.slot], how));
      };
      if (system.graph[assignment.value].uses & uses_time) fail(" from the time, which can have any value");
      if (std::ranges::any_of(times, [&](NodeId time) { return reads_any(system.graph, time, {assignment.slot}); }))
        fail(", which moves the time of an event or of a jump in a rate");
    }
  }
}

}  // namespace epijump::detail::engine
