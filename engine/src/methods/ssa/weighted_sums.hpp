// Weighted sums in a rate, such as a force of infection, which lanes work out as a product of a matrix and rows.
#pragma once

#include <map>
#include <optional>

#include "engine/namespace.hpp"
#include "models/graph.hpp"

namespace epijump::detail::engine {

/// Each term's weight.
using WeightedSum = std::map<NodeId, double>;

/// Multiplies out the sums within sums. All weights are positive, so this changes only the rounding.
/// Gives nothing for a plain sum or a single term, which a tape does as well.
std::optional<WeightedSum> as_weighted_sum(const Graph& graph, NodeId root);

/// Sums that have the same terms.
struct SumMatrix {
  std::vector<NodeId> terms;
  std::vector<std::vector<double>> weights;  ///< For each sum.
};

/// Where a sum is among matrices, and the factor by which it differs from that row.
struct SumPlace {
  std::size_t matrix, row;
  double factor;
};

/// Adds the sum, unless a multiple of it is there.
SumPlace add_sum(std::vector<SumMatrix>& matrices, const WeightedSum& sum);

}  // namespace epijump::detail::engine
