#include "models/calculus.hpp"

namespace epijump::detail::models {
namespace {

/// The derivative of node `id`, given those of its operands.
NodeId chain_rule(Graph& g, NodeId id, NodeId da, NodeId db, NodeId dc) {
  const Node node = g[id];
  const auto [a, b, c] = node.operands;
  const NodeId zero = g.constant(0);
  const NodeId one = g.constant(1);
  switch (node.op) {
    case Op::negate: return g.make(Op::negate, da);
    case Op::exp: return g.multiply(id, da);
    case Op::log: return g.divide(da, a);
    case Op::sqrt: return g.divide(da, g.times(2, id));
    case Op::sin: return g.multiply(g.make(Op::cos, a), da);
    case Op::cos: return g.make(Op::negate, g.multiply(g.make(Op::sin, a), da));
    case Op::tanh: return g.multiply(g.subtract(one, g.multiply(id, id)), da);
    case Op::atan: return g.divide(da, g.add(one, g.multiply(a, a)));
    case Op::abs: return g.make(Op::select, g.make(Op::less, a, zero), g.make(Op::negate, da), da);
    case Op::drop_residue: return da;
    case Op::add: return g.add(da, db);
    case Op::subtract: return g.subtract(da, db);
    case Op::multiply: return g.add(g.multiply(da, b), g.multiply(a, db));
    case Op::divide: return g.make(Op::select, b, g.divide(g.subtract(da, g.multiply(id, db)), b), zero);
    case Op::power: {
      const NodeId by_base = g.multiply(g.multiply(b, g.make(Op::power, a, g.subtract(b, one))), da);
      const NodeId by_exponent = g.make(Op::select, id, g.multiply(g.multiply(id, g.make(Op::log, a)), db), zero);
      return g.add(by_base, by_exponent);
    }
    // At a tie these take the slope to the right, the side that matters for a count at zero.
    case Op::min:
    case Op::max: {
      const NodeId first = node.op == Op::min ? g.make(Op::less, a, b) : g.make(Op::less, b, a);
      return g.make(Op::select, g.make(Op::equal, a, b), g.make(node.op, da, db), g.make(Op::select, first, da, db));
    }
    case Op::select: return g.make(Op::select, a, db, dc);
    default: return zero;
  }
}

std::vector<NodeId> propagate_slopes(Graph& graph, std::span<const NodeId> roots,
                                     std::unordered_map<NodeId, NodeId> slopes, bool through_couplings) {
  const NodeId zero = graph.constant(0);
  const auto slope = [&](NodeId id) {
    const auto found = slopes.find(id);
    return found == slopes.end() ? zero : found->second;
  };
  for (const NodeId id : graph.reachable(roots)) {
    const Node node = graph[id];
    if (slopes.contains(id) || arity(node.op) == 0) continue;
    const NodeId da = slope(node.operands[0]);
    const NodeId db = slope(node.operands[1]);
    const NodeId dc = slope(node.operands[2]);
    if (da == zero && db == zero && dc == zero) continue;
    const bool linear = through_couplings && is_coupling(node.op);
    slopes[id] = linear ? graph.remake(node, {da, da, da}) : chain_rule(graph, id, da, db, dc);
  }
  std::vector<NodeId> result;
  for (const NodeId root : roots) result.push_back(slope(root));
  return result;
}

}  // namespace

std::vector<NodeId> derivatives(Graph& graph, std::span<const NodeId> roots, NodeId by) {
  return propagate_slopes(graph, roots, {{by, graph.constant(1)}}, false);
}

std::vector<NodeId> directional_derivatives(Graph& graph, std::span<const NodeId> roots,
                                            std::unordered_map<NodeId, NodeId> slopes) {
  return propagate_slopes(graph, roots, std::move(slopes), true);
}

}  // namespace epijump::detail::models
