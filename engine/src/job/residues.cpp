#include "job/residues.hpp"

#include <algorithm>

#include "models/calculus.hpp"

namespace epijump::detail::engine {
namespace {

struct Interval {
  double low = INFINITY;
  double high = -INFINITY;

  void include(std::span<const double> values) {
    for (const double value : values) {
      low = std::min(low, value);
      high = std::max(high, value);
    }
  }
};

constexpr Interval any_number{-INFINITY, INFINITY};

/// What each variable can be, in any run and any group.
std::vector<Interval> variable_intervals(const Job& job) {
  const System& system = job.system;
  const Graph& graph = system.graph;
  std::vector<Interval> intervals(system.slots, any_number);
  for (std::size_t slot = system.compartments; slot < system.slots; ++slot) {
    if (job.in_segments || std::ranges::count(job.variable, system.slot_names[slot]) > 0) continue;
    intervals[slot] = {};
    intervals[slot].include(std::span(system.initial).subspan(slot * system.groups(), system.groups()));
  }
  for (const auto& start : system.drawn_start) intervals[start.slot] = any_number;
  for (const Intervention& event : system.events) {
    for (const auto& draw : event.draws) intervals[draw.slot] = any_number;
    for (const auto& [slot, value] : event.assignments) {
      if (graph.is_fixed(value)) {
        intervals[slot].include(graph.values(value));
      } else {
        intervals[slot] = any_number;
      }
    }
  }
  for (const SeriesSlots& entry : system.series) {
    intervals[entry.value].include(entry.series.values);
    if (entry.series.interpolation == Series::Interpolation::step) continue;
    intervals[entry.slope] = any_number;
    intervals[entry.since] = any_number;
  }
  for (const Timeline::Switch& which : job.timeline.switches) {
    if (which.slot) intervals[*which.slot] = is_condition(graph[which.value].op) ? Interval{0, 1} : any_number;
  }
  return intervals;
}

}  // namespace

void drop_residues(Job& job) {
  Graph& graph = job.system.graph;
  std::vector<NodeId*> places;
  for (Channel& channel : job.system.channels) {
    if (!channel.net) places.push_back(&channel.rate);
  }
  for (Intervention& event : job.system.events) {
    for (auto& [slot, value] : event.assignments) {
      if (slot >= job.system.compartments) places.push_back(&value);
    }
  }
  std::vector<NodeId> roots;
  roots.reserve(places.size());
  for (const NodeId* place : places) roots.push_back(*place);
  if (std::ranges::all_of(graph.reachable(roots), [&](NodeId id) { return graph[id].nonnegative; })) return;

  const auto intervals = variable_intervals(job);
  std::unordered_map<NodeId, Range> inputs;
  for (const NodeId id : graph.reachable(roots)) {
    const Node node = graph[id];
    if (arity(node.op) > 0 || graph.is_fixed(id)) continue;
    const Interval interval = node.op == Op::variable ? intervals[node.index]
                              : node.op == Op::time   ? Interval{0, job.t_end}
                                                      : Interval{0, INFINITY};
    inputs[id] = {graph.constant(interval.low), graph.constant(interval.high)};
  }
  roots = without_residues(graph, roots, inputs, job.traits.whole_counts);
  for (std::size_t k = 0; k < places.size(); ++k) *places[k] = roots[k];
}

}  // namespace epijump::detail::engine
