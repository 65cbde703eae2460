// SBML events that do not bear on each other, as events of the model.
#include <algorithm>

#include "sbml/import/parts.hpp"

namespace epijump::detail::models {
namespace {

double value_of(NodeId constant, Symbols& symbols) { return symbols.graph()[symbols.expanded(constant)].value; }

/// Whether a trigger that turns true at this time fires at all.
bool fires_at(double time, const SbmlEvent& event) { return time > 0 || (time == 0 && event.at_start); }

/// The timing of an event that can be written with `at`.
std::optional<Timing> fixed_times(const SbmlEvent& event, Symbols& symbols) {
  auto timing = event.delay ? std::nullopt : timing_of(event.trigger, symbols);
  if (!timing || timing->form == Timing::Form::window) return std::nullopt;
  if (timing->form == Timing::Form::threshold && !fires_at(value_of(timing->times[0], symbols), event))
    return std::nullopt;
  // A trigger turns true once, however many of its terms do.
  std::set<double> seen;
  std::erase_if(timing->times, [&](NodeId time) {
    const double value = value_of(time, symbols);
    return !fires_at(value, event) || !seen.insert(value).second;
  });
  return timing;
}

/// With `as_times`, a trigger that is only a time becomes one. Other conditions beside it then guard the assignments.
Event as_event(const SbmlEvent& source, bool as_times, Symbols& symbols) {
  Graph& graph = symbols.graph();
  FormulaWriter& printer = symbols.printer();
  Event event{.name = source.name, .at_start = source.at_start, .origin = source.origin};
  const auto timing = as_times ? fixed_times(source, symbols) : std::nullopt;
  if (timing) {
    for (const NodeId time : timing->times) event.at.push_back(printer.formula(time));
    if (event.at.empty()) event.when = printer.text(graph.constant(0));
  } else {
    event.when = trigger_text(source, symbols);
  }
  if (source.delay) event.delay = printer.formula(*source.delay);
  event.cancel = source.delay && !source.persistent;
  const NodeId guard = timing ? timing->guard : graph.constant(1);
  for (const auto& [slot, value, unit, origin] : source.assignments) {
    const NodeId amount = graph.multiply(value, unit);
    const NodeId guarded = graph.make(Op::select, guard, amount, graph.variable(slot));
    event.set.push_back({symbols.name(slot), {{}, {printer.formula(guarded)}}, origin});
  }
  return event;
}

/// Events with one trigger all read the state from before any of them, as the assignments of a single event do.
std::vector<SbmlEvent> merge_twins(const std::vector<SbmlEvent>& events) {
  std::vector<SbmlEvent> merged;
  for (const SbmlEvent& later : events) {
    const auto earlier = std::ranges::find_if(merged, [&](const SbmlEvent& other) { return are_twins(other, later); });
    if (earlier == merged.end()) {
      merged.push_back(later);
      continue;
    }
    for (const auto& assignment : later.assignments) {
      std::erase_if(earlier->assignments, [&](const auto& other) { return other.slot == assignment.slot; });
      earlier->assignments.push_back(assignment);
    }
  }
  return merged;
}

}  // namespace

std::vector<Event> plain_events(std::vector<SbmlEvent> events, Symbols& symbols) {
  if (events.empty()) return {};
  // A priority that changes is here only if the order does not matter.
  const auto priority = [&](const SbmlEvent& event) {
    return event.priority && symbols.inputs(*event.priority).none() ? value_of(*event.priority, symbols) : -HUGE_VAL;
  };
  std::ranges::stable_sort(events, std::greater{}, priority);
  // Timed events fire before triggered ones, so priorities hold only among events of one kind.
  const bool all_timed = std::ranges::all_of(events, [&](const SbmlEvent& event) {
    const auto timing = fixed_times(event, symbols);
    return timing && !timing->times.empty();
  });
  const bool as_times = all_timed || priority(events.front()) == priority(events.back());
  std::vector<Event> result;
  for (const SbmlEvent& event : merge_twins(events)) result.push_back(as_event(event, as_times, symbols));
  return result;
}

}  // namespace epijump::detail::models
