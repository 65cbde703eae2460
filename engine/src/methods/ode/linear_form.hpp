// An expression as a sum of terms, which shows when two conditions are spellings of one.
#pragma once

#include <map>

#include "engine/namespace.hpp"
#include "models/graph.hpp"

namespace epijump::detail::engine {

/// The sum of coefficient * node, where no node is a sum or a constant multiple. The constant term is that of node 1.0.
class LinearForm {
 public:
  LinearForm(Graph& graph, NodeId root);

  /// Whether the other is this times a factor of this sign, to rounding.
  bool is_multiple(const LinearForm& other, double sign) const;
  /// The sum of the absolute values of the terms.
  NodeId magnitude(Graph& graph) const;

 private:
  std::map<NodeId, double> terms_;
};

}  // namespace epijump::detail::engine
