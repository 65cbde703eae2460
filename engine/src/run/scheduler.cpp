#include "run/scheduler.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "models/digest.hpp"

namespace epijump::detail::engine {
namespace {

/// A count that an event takes below zero by less than this share of its old value was meant to be zero.
constexpr double emptying_tolerance = 1e-9;
/// The rounds of triggers at one instant that count as a loop, beyond those of a wave that passes through all groups.
constexpr std::size_t endless_rounds = 1000;
/// An event is named in a message if it was among this many last firings.
constexpr std::uint64_t recent_firings = 100;

}  // namespace

Scheduler::Scheduler(const System& system, const Timeline& timeline)
    : system_(system),
      timeline_(timeline),
      times_(system.events.size()),
      delays_(system.events.size()),
      laws_(system.events.size()),
      requirements_(system, false),
      last_fired_(system.events.size()) {
  for (const auto& which : timeline.switches) trackers_.emplace_back(system, which);
  std::vector<NodeId> triggers;
  for (std::size_t e = 0; e < system.events.size(); ++e) {
    const Intervention& event = system.events[e];
    std::vector<NodeId> values;
    values.reserve(event.assignments.size());
    for (const auto& assignment : event.assignments) values.push_back(assignment.value);
    assignments_.emplace_back(system.graph, values, system.slots);
    for (const auto& each : event.draws) laws_[e].emplace_back(system.graph, each.law.arguments, system.slots);
    if (event.delay) delays_[e].emplace(system, event, *event.delay);
    if (event.trigger) {
      triggered_.push_back(e);
      triggers.push_back(*event.trigger);
    } else if (!event.variable_at.empty()) {
      variably_timed_.push_back(e);
      times_[e].emplace(system, event, timeline.stops.back());
    }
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

void Scheduler::assign(const Intervention& event, std::size_t slot, std::size_t group, double value,
                       const Instant& now) {
  const bool is_count = slot < system_.compartments && !system_.may_be_negative(slot);
  double& target = now.state[slot * system_.groups() + group];
  if (is_count && value < 0 && value > -emptying_tolerance * (1 + std::abs(target))) value = 0;
  if (std::isnan(value) || (is_count && (value < 0 || std::isinf(value)))) {
    throw RunError(fmt::format("'{}' sets {} to {} at t = {}{}", event.name,
                               system_.indexed(system_.slot_names[slot], group), value, system_.model_time(now.t),
                               value < 0 ? "; limit it with min or max" : ""));
  }
  if (is_count && now.source && now.source->rounds()) {
    rounding_.assign(target, value);
  } else {
    target = value;
  }
}

RunError invalid_draw(const Intervention& event, const ProbabilityLaw& law, double model_time) {
  const auto cause = fmt::format("at t = {}, '{}' draws from {}, which is not valid: {}", model_time, event.name,
                                 law.text(), law.fault());
  return RunError{InputError(event.origin, cause).what()};
}

void Scheduler::draw_values(std::size_t event, const Instant& now, const char* where) {
  const Intervention& intervention = system_.events[event];
  const std::size_t groups = system_.groups();
  for (std::size_t k = 0; k < intervention.draws.size(); ++k) {
    Evaluator& arguments = laws_[event][k];
    arguments.run(now.t, now.state);
    for (std::size_t g = 0; g < groups; ++g) {
      if ((where && !where[g]) || (intervention.fired && now.state[*intervention.fired * groups + g] != 0)) continue;
      const ProbabilityLaw law{intervention.draws[k].law.family, {arguments[0][g], arguments[1][g], arguments[2][g]}};
      if (law.fault()) throw invalid_draw(intervention, law, system_.model_time(now.t));
      const std::uint64_t key = Digest()(event, now.t, now.arrival, now.firings, k, g).value();
      now.state[intervention.draws[k].slot * groups + g] = now.source ? now.source->value_of(key, law) : law.mean();
    }
  }
}

void Scheduler::check_requirements(double t, std::span<const double> state) {
  if (const auto failure = requirements_.failure(t, state))
    throw RunError(fmt::format("{} (at t = {})", failure->what(), system_.model_time(t)));
}

/// `where` marks the groups in which the event fires; null stands for all.
void Scheduler::fire(std::size_t event, Instant& now, const char* where) {
  const Intervention& intervention = system_.events[event];
  const std::size_t groups = system_.groups();
  Evaluator& values = assignments_[event];
  draw_values(event, now, where);
  values.run(now.t, now.state);
  for (const auto& each : intervention.draws) std::fill_n(&now.state[each.slot * groups], groups, 0.0);
  rounding_.clear();
  for (std::size_t g = 0; g < groups; ++g) {
    if (where && !where[g]) continue;
    if (intervention.fired && std::exchange(now.state[*intervention.fired * groups + g], 1) != 0) continue;
    rounding_.begin_group();
    for (std::size_t k = 0; k < intervention.assignments.size(); ++k)
      assign(intervention, intervention.assignments[k].slot, g, values[k][g], now);
  }
  if (now.source && !rounding_.settled())
    rounding_.round_up(now.source->uniform(Digest()(event, now.t, now.arrival, now.firings).value(), rounding_));
  ++now.firings;
  last_fired_[event] = ++firings_;
  set_switches(now.t, now.state);
}

/// Returns whether the event was due.
bool Scheduler::fire_variable_times(std::size_t event, Instant& now) {
  const std::uint64_t before = now.firings;
  auto& times = times_[event];
  if (!times) return false;
  while (const char* where = times->take_due(now.t, now.state)) {
    fire(event, now, where);
    times->check_progress(now.t, now.state);
  }
  return now.firings > before;
}

/// `alarmed` has just evaluated the triggers.
void Scheduler::fire_rising_triggers(Instant& now) {
  const std::size_t groups = system_.groups();
  for (std::size_t k = 0; k < triggered_.size(); ++k) {
    double* last = &now.state[system_.events[triggered_[k]].last_truth * groups];
    for (std::size_t g = 0; g < groups; ++g) {
      const double holds = (*triggers_)[k][g];
      if (auto& delayed = delays_[triggered_[k]]; delayed && holds < last[g]) delayed->drop(now.state, g);
      rising_[k * groups + g] = static_cast<char>(holds > std::exchange(last[g], holds));
    }
  }
  for (std::size_t k = 0; k < triggered_.size(); ++k) {
    char* where = &rising_[k * groups];
    if (auto& delayed = delays_[triggered_[k]]) delayed->schedule(now.t, now.state, {where, groups});
    if (std::count(where, where + groups, 1) > 0) fire(triggered_[k], now, where);
  }
}

// Each variable time fires at most once in an instant, so only triggers can go on for ever.
void Scheduler::fire_until_quiet(Instant& now) {
  const auto fire_if_due = [&](std::size_t event) { return fire_variable_times(event, now); };
  for (std::size_t round = 0;; ++round) {
    while (now.timed_events && std::ranges::any_of(variably_timed_, fire_if_due)) continue;
    if (!alarmed(now.t, now.state)) break;
    if (round == endless_rounds + 2 * system_.groups())
      throw RunError(fmt::format("the events {} keep triggering each other at t = {}", recent_events(),
                                 system_.model_time(now.t)));
    fire_rising_triggers(now);
  }
  if (now.firings > 0) check_requirements(now.t, now.state);
}

void Scheduler::fire_timed(std::size_t event, Instant& now) {
  const auto& times = system_.events[event].at;
  for (auto due = std::ranges::lower_bound(times, now.t); due != times.end() && *due == now.t; ++due)
    fire(event, now, nullptr);
  fire_variable_times(event, now);
  if (auto& delayed = delays_[event]) {
    while (const char* where = delayed->take_due(now.t, now.state)) fire(event, now, where);
  }
}

void Scheduler::arrive(double t, std::span<double> state, EventChance* source) {
  for (const SeriesSlots& series : system_.series) series.store(t, state, system_.groups());
  set_switches(t, state);
  for (const std::size_t e : variably_timed_) times_[e]->begin_instant(t, state, false);
  Instant now{.t = t, .state = state, .source = source, .arrival = true};
  for (std::size_t e = 0; e < system_.events.size(); ++e) fire_timed(e, now);
  fire_until_quiet(now);
}

bool Scheduler::react(double t, std::span<double> state, EventChance* source) {
  if (!alarmed(t, state)) return false;
  for (const std::size_t e : variably_timed_) times_[e]->begin_instant(t, state, true);
  Instant now{.t = t, .state = state, .source = source, .arrival = false};
  fire_rising_triggers(now);
  fire_until_quiet(now);
  return true;
}

bool Scheduler::react_before_arrival(double t, std::span<double> state, EventChance* source) {
  if (!alarmed(t, state)) return false;
  Instant now{.t = t, .state = state, .source = source, .arrival = false, .timed_events = false};
  fire_until_quiet(now);
  return true;
}

void Scheduler::add_events(double t, std::span<double> state, std::size_t first_event, EventChance* source) {
  set_switches(t, state);
  for (const std::size_t e : variably_timed_) times_[e]->begin_instant(t, state, e < first_event);
  Instant now{.t = t, .state = state, .source = source, .arrival = true};
  for (std::size_t e = first_event; e < system_.events.size(); ++e) fire_timed(e, now);
  fire_until_quiet(now);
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

double Scheduler::next_stop(double t, std::span<const double> state) {
  double next = *std::upper_bound(timeline_.stops.begin(), timeline_.stops.end() - 1, t);
  for (const std::size_t e : variably_timed_) next = std::min(next, times_[e]->next_after(t, state));
  for (const std::size_t e : triggered_) {
    if (const auto& delayed = delays_[e]) next = std::min(next, delayed->next_after(t, state));
  }
  for (std::size_t k = 0; k < trackers_.size(); ++k) {
    if (!timeline_.switches[k].moves) continue;
    for (std::size_t g = 0; g < system_.groups(); ++g) next = trackers_[k].next_change(t, next, g, state);
  }
  return next;
}

std::string Scheduler::recent_events() const {
  std::string names;
  for (std::size_t e = 0; e < last_fired_.size(); ++e) {
    if (last_fired_[e] == 0 || firings_ - last_fired_[e] > recent_firings) continue;
    names += fmt::format("{}'{}'", names.empty() ? "" : " and ", system_.events[e].name);
  }
  return names;
}

}  // namespace epijump::detail::engine
