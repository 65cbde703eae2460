#include "methods/ssa/weighted_sums.hpp"

#include <algorithm>

namespace epijump::detail::engine {

// From the root down, each node passes its weight on to its operands.
std::optional<WeightedSum> as_weighted_sum(const Graph& graph, NodeId root) {
  const auto is_weight = [&](NodeId id) { return graph[id].op == Op::constant && graph[id].value > 0; };
  WeightedSum sum;
  for (WeightedSum pending{{root, 1}}; !pending.empty();) {
    const auto [id, weight] = *pending.rbegin();
    pending.erase(id);
    if (!std::isnormal(weight)) return std::nullopt;
    const Node node = graph[id];
    const auto [a, b, unused] = node.operands;
    if (node.op == Op::add && graph[a].nonnegative && graph[b].nonnegative) {
      pending[a] += weight;
      pending[b] += weight;
    } else if (node.op == Op::multiply && is_weight(a)) {
      pending[b] += weight * graph[a].value;
    } else if (node.op == Op::multiply && is_weight(b)) {
      pending[a] += weight * graph[b].value;
    } else if (node.op == Op::divide && is_weight(b)) {
      pending[a] += weight / graph[b].value;
    } else {
      sum[id] = weight;
    }
  }
  const bool plain = std::ranges::all_of(sum, [](const auto& term) { return term.second == 1; });
  if (plain || sum.size() < 2) return std::nullopt;
  return sum;
}

SumPlace add_sum(std::vector<SumMatrix>& matrices, const WeightedSum& sum) {
  const double factor = sum.begin()->second;
  std::vector<NodeId> terms;
  std::vector<double> weights;
  for (const auto& [term, weight] : sum) {
    terms.push_back(term);
    weights.push_back(weight / factor);
  }
  const std::size_t matrix = std::ranges::find(matrices, terms, &SumMatrix::terms) - matrices.begin();
  if (matrix == matrices.size()) matrices.push_back({terms, {}});
  auto& rows = matrices[matrix].weights;
  const std::size_t row = std::ranges::find(rows, weights) - rows.begin();
  if (row == rows.size()) rows.push_back(weights);
  return {matrix, row, factor};
}

}  // namespace epijump::detail::engine
