// Rewrites expressions that jump with the counts as blends of their values on the sides of each surface.
#pragma once

#include "engine/surfaces.hpp"
#include "methods/ode/linear_form.hpp"

namespace epijump::detail::engine {

/// 1. Each condition on the counts becomes a placeholder for the side of its surface, which is 0 or 1.
/// 2. The expression becomes its mean over the sides, which are independent and 1 with the chance of their weight.
/// The operand of a `mix` or `total` is averaged on its own.
class SideBlender {
 public:
  explicit SideBlender(SwitchedSystem& system);

  /// Adds the surfaces that the rate brings to the system.
  NodeId blend_rate(std::size_t channel);
  /// Conditions that no rate has stay as they are written.
  NodeId blend_observed(NodeId root);

 private:
  struct Dependence {
    std::vector<std::size_t> sides;  ///< The surfaces whose placeholders the node reads, in order.
    bool moves = false;              ///< It changes continuously along a path.
    bool reads_side_slots = false;
  };

  const Dependence& dependence(NodeId id);
  NodeId placeholder(std::size_t surface);
  NodeId on_side(NodeId id, std::size_t surface, double side);
  NodeId with_placeholders(NodeId id);
  NodeId truth_of(NodeId id);
  NodeId step_function(NodeId id);
  NodeId at_least(NodeId a, NodeId b);
  std::optional<std::size_t> surface_of(NodeId function, bool is_floor);
  NodeId mean(NodeId id);
  NodeId mean_over(NodeId id, std::size_t surface);
  NodeId blend(NodeId root);

  SwitchedSystem& system_;
  Graph& graph_;
  std::size_t most_nodes_;
  std::optional<std::size_t> channel_;  ///< The one being rewritten.
  std::vector<LinearForm> forms_;       ///< Of each surface.
  std::vector<Dependence> dependence_;  ///< Of each node.
  std::unordered_map<NodeId, NodeId> means_;
};

}  // namespace epijump::detail::engine
