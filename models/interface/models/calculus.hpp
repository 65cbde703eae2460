// Expressions derived from other expressions.
#pragma once

#include <unordered_set>

#include "models/graph.hpp"

namespace epijump::detail::models {

/// The exact derivatives of the roots with respect to one node, within a group. Every other `mix` and `total` is
/// held fixed; `by` may be one of them, which lets a caller apply the chain rule with sparse matrices.
/// Steps (comparisons, floor) have slope 0, and so has a quotient whose denominator is 0.
std::vector<NodeId> derivatives(Graph& graph, std::span<const NodeId> roots, NodeId by);

/// The exact derivatives of the roots, through `mix` and `total` too, while each leaf in `slopes` changes at its slope.
std::vector<NodeId> directional_derivatives(Graph& graph, std::span<const NodeId> roots,
                                            std::unordered_map<NodeId, NodeId> slopes);

struct Range {
  NodeId low, high;
};

/// Interval arithmetic: expressions that enclose each root while the nodes in `inputs` stay within their ranges.
/// They may come out infinite or NaN where no bound is known.
std::vector<Range> bounds(Graph& graph, std::span<const NodeId> roots, const std::unordered_map<NodeId, Range>& inputs);

/// An expression as coefficient * factors / divisors, where the coefficient is fixed.
struct Product {
  NodeId coefficient;
  std::vector<NodeId> factors, divisors;
};

/// Gathers the constants of a product, also from sums whose terms share one. This changes only the rounding.
Product as_product(Graph& graph, NodeId root);
NodeId as_node(Graph& graph, const Product& product);

/// root / factor, if every term of the root has that factor.
std::optional<NodeId> without_factor(Graph& graph, NodeId root, NodeId factor);

/// Those of the roots and their operands that are whole numbers whenever the counts are.
std::unordered_set<NodeId> whole_valued(const Graph& graph, std::span<const NodeId> roots);

/// The roots, in which a sum that decides the sign is 0 wherever it is negative only by rounding, as 1 - 0.9 - 0.1 is.
/// Sums that cannot be so are left as they are: those that `inputs` keep from being negative, as in `bounds`, and with
/// `whole_counts` those of whole numbers.
std::vector<NodeId> without_residues(Graph& graph, std::span<const NodeId> roots,
                                     const std::unordered_map<NodeId, Range>& inputs, bool whole_counts);

/// Sets of count slots such that the root is zero whenever all the counts of one set are zero.
std::vector<std::vector<std::size_t>> vanishing_sets(const Graph& graph, NodeId root);

}  // namespace epijump::detail::models
