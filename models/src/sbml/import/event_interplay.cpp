// Finds out whether events can fall on one time, and change what another of them reads or sets.
#include <algorithm>

#include "sbml/import/parts.hpp"

namespace epijump::detail::models {
namespace {

using Slots = std::set<std::size_t>;

bool overlap(const Slots& a, const Slots& b) {
  return std::ranges::any_of(a, [&](std::size_t slot) { return b.contains(slot); });
}

struct Footprint {
  Footprint(const SbmlEvent& event, Symbols& symbols) : trigger(symbols.inputs(event.trigger)) {
    for (const auto& assignment : event.assignments) {
      Inputs read = symbols.inputs(assignment.value);
      keeps_values |= event.values_from_trigger_time && !read.none();
      values.merge(read.slots);
      units.merge(symbols.inputs(assignment.unit).slots);
      targets.insert(assignment.slot);
    }
    if (event.delay) delay = symbols.inputs(*event.delay).slots;
    const auto timing = event.delay ? std::nullopt : timing_of(event.trigger, symbols);
    if (!timing) return;
    const Graph& graph = symbols.graph();
    // A time that is a parameter can be set to any other.
    if (!std::ranges::all_of(timing->times, [&](NodeId time) { return graph.is_fixed(time); })) {
      is_timed =
          std::ranges::all_of(timing->times, [&](NodeId time) { return graph[symbols.expanded(time)].value > 0; });
      return;
    }
    for (const NodeId time : timing->times) times.insert(std::max(graph[time].value, 0.0));
    is_timed = !times.contains(0);
  }

  Inputs trigger;
  Slots values, units, delay, targets;
  bool keeps_values = false;  ///< Whether its values could change between its trigger and its firing.
  bool is_timed = false;      ///< Whether it fires only at fixed times after the start.
  std::set<double> times;     ///< All at which it can fire, if they are plain numbers.
};

bool fire_apart(const Footprint& a, const Footprint& b) {
  const auto is_shared = [&](double time) { return b.times.contains(time); };
  return !a.times.empty() && !b.times.empty() && std::ranges::none_of(a.times, is_shared);
}

/// Whether nothing else is due when event k is. What it sets off then comes after it.
bool fires_alone(std::size_t k, const std::vector<SbmlEvent>& events, const std::vector<Footprint>& prints) {
  if (!prints[k].is_timed) return false;
  for (std::size_t other = 0; other < events.size(); ++other) {
    const bool follows_time = events[other].delay || prints[other].trigger.time;
    if (other != k && follows_time && !fire_apart(prints[k], prints[other])) return false;
  }
  return true;
}

bool may_tie(const SbmlEvent& a, const SbmlEvent& b, Symbols& symbols) {
  if (!a.priority || !b.priority) return false;
  const bool constant = symbols.inputs(*a.priority).none() && symbols.inputs(*b.priority).none();
  return !constant || symbols.expanded(*a.priority) == symbols.expanded(*b.priority);
}

}  // namespace

Interplay interplay_of(const std::vector<SbmlEvent>& events, Symbols& symbols) {
  Interplay result;
  std::vector<Footprint> prints;
  for (const SbmlEvent& event : events) {
    prints.emplace_back(event, symbols);
    result.needs_queue |= event.delay && prints.back().keeps_values;
    // The model's `cancel` comes too late for a trigger that turns false at the very time at which the event is due.
    result.needs_queue |= event.delay && !event.persistent && prints.back().trigger.time;
  }
  std::vector<std::size_t> crowded;
  for (std::size_t k = 0; k < events.size(); ++k) {
    if (!fires_alone(k, events, prints)) crowded.push_back(k);
  }
  for (const std::size_t first : crowded) {
    for (const std::size_t second : crowded) {
      if (first == second || fire_apart(prints[first], prints[second])) continue;
      const Slots& targets = prints[first].targets;
      const Footprint& other = prints[second];
      const bool twins = are_twins(events[first], events[second]);
      const bool moves_trigger = overlap(targets, other.trigger.slots) || overlap(targets, other.delay);
      const bool moves_values = overlap(targets, other.values);
      const bool moves_units = overlap(targets, other.units);
      const bool order_matters =
          moves_trigger || moves_units || overlap(targets, other.targets) || (moves_values && !other.keeps_values);
      // Without priorities, SBML allows any order.
      const bool is_ordered = order_matters && events[first].priority && events[second].priority;
      result.needs_queue |= is_ordered || moves_trigger || (twins ? moves_units : moves_values && other.keeps_values);
      if (is_ordered && !result.tie && may_tie(events[first], events[second], symbols))
        result.tie = std::minmax(first, second);
    }
  }
  return result;
}

}  // namespace epijump::detail::models
