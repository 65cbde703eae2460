// What rounding leaves of a sum whose terms cancel.
#include <algorithm>

#include "models/calculus.hpp"

namespace epijump::detail::models {
namespace {

bool is_sum(const Node& node) { return node.op == Op::add || node.op == Op::subtract; }

/// The operands in which a negative residue would make the node negative, or NaN.
std::vector<int> sign_operands(const Node& node) {
  switch (node.op) {
    case Op::max: return node.nonnegative ? std::vector<int>{} : std::vector{0, 1};
    case Op::add:
    case Op::multiply:
    case Op::min: return {0, 1};
    case Op::select: return {1, 2};
    case Op::subtract:
    case Op::divide:
    case Op::power:
    case Op::sqrt:
    case Op::tanh:
    case Op::atan:
    case Op::total:
    case Op::mix: return {0};
    default: return {};
  }
}

/// Operands first.
std::vector<NodeId> nodes_that_decide_sign(const Graph& graph, std::span<const NodeId> roots) {
  std::unordered_set<NodeId> deciding(roots.begin(), roots.end());
  std::vector<NodeId> nodes = graph.reachable(roots);
  for (auto id = nodes.rbegin(); id != nodes.rend(); ++id) {
    if (!deciding.contains(*id)) continue;
    for (const int k : sign_operands(graph[*id])) deciding.insert(graph[*id].operands[k]);
  }
  std::erase_if(nodes, [&](NodeId id) { return !deciding.contains(id); });
  return nodes;
}

// Rounding is monotone, so a lower bound that is computed by the same operations holds for the rounded sum too.
std::unordered_set<NodeId> sums_with_residues(const Graph& graph, std::vector<NodeId> sums,
                                              const std::unordered_map<NodeId, Range>& inputs, bool whole_counts) {
  std::erase_if(sums, [&](NodeId id) { return !is_sum(graph[id]) || graph[id].nonnegative; });
  if (whole_counts) {
    const auto exact = whole_valued(graph, sums);
    std::erase_if(sums, [&](NodeId id) { return exact.contains(id); });
  }
  if (sums.empty()) return {};
  Graph scratch = graph;
  const auto ranges = bounds(scratch, sums, inputs);
  std::unordered_set<NodeId> found;
  for (std::size_t k = 0; k < sums.size(); ++k) {
    if (!scratch[ranges[k].low].nonnegative) found.insert(sums[k]);
  }
  return found;
}

struct Rebuilt {
  NodeId value;     ///< With the residues of its terms dropped.
  NodeId added;     ///< Without the terms that it subtracts.
  NodeId positive;  ///< Only the added terms that are never negative.
};

}  // namespace

std::unordered_set<NodeId> whole_valued(const Graph& graph, std::span<const NodeId> roots) {
  std::unordered_set<NodeId> whole;
  const auto is_whole = [&](NodeId id) {
    const Node node = graph[id];
    const auto [a, b, c] = node.operands;
    switch (node.op) {
      case Op::constant: return node.value == std::floor(node.value);
      case Op::column: return std::ranges::all_of(graph.values(id), [](double x) { return x == std::floor(x); });
      case Op::count:
      case Op::floor: return true;
      case Op::negate:
      case Op::abs:
      case Op::total:
      case Op::drop_residue: return whole.contains(a);
      case Op::add:
      case Op::subtract:
      case Op::multiply:
      case Op::min:
      case Op::max: return whole.contains(a) && whole.contains(b);
      case Op::select: return whole.contains(b) && whole.contains(c);
      default: return is_condition(node.op);
    }
  };
  for (const NodeId id : graph.reachable(roots)) {
    if (is_whole(id)) whole.insert(id);
  }
  return whole;
}

// Where a sum is near zero, its positive terms are as large as its negative ones, so either side gives their size.
// The positive side is mostly a single term, which costs nothing to evaluate.
std::vector<NodeId> without_residues(Graph& graph, std::span<const NodeId> roots,
                                     const std::unordered_map<NodeId, Range>& inputs, bool whole_counts) {
  const auto nodes = nodes_that_decide_sign(graph, roots);
  const auto inexact = sums_with_residues(graph, nodes, inputs, whole_counts);
  std::vector<NodeId> result(roots.begin(), roots.end());
  if (inexact.empty()) return result;

  std::unordered_map<NodeId, Rebuilt> rebuilt;
  const auto finished = [&](NodeId id) {
    const auto [value, added, positive] = rebuilt.at(id);
    const NodeId size = added != value ? added : positive;
    return inexact.contains(id) ? graph.make(Op::drop_residue, value, size) : value;
  };
  for (const NodeId id : nodes) {
    const Node node = graph[id];
    auto operands = node.operands;
    for (const int k : sign_operands(node))
      operands[k] = is_sum(node) ? rebuilt.at(operands[k]).value : finished(operands[k]);
    const NodeId value = operands == node.operands ? id : graph.remake(node, operands);
    Rebuilt parts{value, value, node.nonnegative ? value : graph.constant(0)};
    if (is_sum(node)) {
      parts = rebuilt.at(node.operands[0]);
      parts.value = value;
    }
    if (node.op == Op::add) {
      parts.added = graph.add(parts.added, rebuilt.at(node.operands[1]).added);
      parts.positive = graph.add(parts.positive, rebuilt.at(node.operands[1]).positive);
    }
    rebuilt[id] = parts;
  }
  std::ranges::transform(result, result.begin(), finished);
  return result;
}

}  // namespace epijump::detail::models
