#include "job/scaled_thresholds.hpp"

namespace epijump::detail::engine {
namespace {

/// As a share of the threshold: above the rounding of a sum over many groups, and below one person in 1e12.
constexpr double tie_share = 2.5e-13;

/// The allowance for `value`, from the size of the terms that the counts are set against.
NodeId allowance_for(Graph& graph, NodeId value, double least_size) {
  const NodeId zero = graph.constant(0);
  const NodeId without_counts =
      graph.rewrite({&value, 1}, [&](NodeId id) { return graph[id].uses & uses_counts ? zero : id; })[0];
  const NodeId size = graph.make(Op::max, graph.make(Op::abs, without_counts), graph.constant(least_size));
  const NodeId is_finite = graph.make(Op::less, size, graph.constant(INFINITY));
  return graph.make(Op::select, is_finite, graph.times(tie_share, size), zero);
}

NodeId with_allowance(Graph& graph, NodeId id) {
  const Node node = graph[id];
  const auto [a, b, unused] = node.operands;
  const auto is_quantity = [&](NodeId x) { return (graph[x].uses & uses_counts) && !is_condition(graph[x].op); };
  if (node.op == Op::floor && is_quantity(a))
    return graph.make(Op::floor, graph.add(graph.times(1 + tie_share, a), allowance_for(graph, a, 1)));
  if (!is_comparison(node.op) || !(is_quantity(a) || is_quantity(b))) return id;

  const NodeId allowance = allowance_for(graph, graph.subtract(a, b), 0);
  if (graph.is(allowance, 0)) return id;
  // The allowance goes to a side without counts, where it is folded into the constant.
  const auto compare = [&](Op op, NodeId low, NodeId high, Op shift) {
    const Op opposite = shift == Op::add ? Op::subtract : Op::add;
    return is_quantity(low) ? graph.make(op, low, graph.make(shift, high, allowance))
                            : graph.make(op, graph.make(opposite, low, allowance), high);
  };
  if (node.op == Op::less) return compare(Op::less, a, b, Op::subtract);
  const NodeId at_most = compare(Op::less_equal, a, b, Op::add);
  return node.op == Op::equal ? graph.make(Op::both, at_most, compare(Op::less_equal, b, a, Op::add)) : at_most;
}

}  // namespace

void allow_for_scale(System& system) {
  if (system.scale == 1) return;
  Graph& graph = system.graph;
  const auto allow = [&](NodeId& root) {
    root = graph.rewrite({&root, 1}, [&](NodeId id) { return with_allowance(graph, id); })[0];
  };
  allow(system.alarm);
  for (Channel& channel : system.channels) allow(channel.rate);
  for (Intervention& event : system.events) {
    if (event.trigger) allow(*event.trigger);
    for (auto& [slot, value] : event.assignments) allow(value);
  }
}

}  // namespace epijump::detail::engine
