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
                    fmt::format("master cannot run this model: at t = {:.6g} the counts that {} set can be rounded in "
                                "more than {} ways; use ssa",
                                t, scheduler_.recent_events(), most_outcomes));
}

bool EventOutcomes::next_leaf() {
  while (!choices_.empty() && ++choices_.back().taken + 1 == choices_.back().breakpoints.size()) choices_.pop_back();
  return !choices_.empty();
}

double EventOutcomes::uniform(std::uint64_t /*firing*/, const JointRounding& rounding) {
  if (depth_ == choices_.size()) choices_.push_back({0, rounding.breakpoints()});
  const auto& [taken, breakpoints] = choices_[depth_++];
  probability_ *= breakpoints[taken + 1] - breakpoints[taken];
  return breakpoints[taken];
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
