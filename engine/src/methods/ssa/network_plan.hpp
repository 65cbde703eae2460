// A large model compiled for exact simulation one group at a time.
#pragma once

#include "engine/namespace.hpp"
#include "models/calculus.hpp"
#include "random/alias.hpp"
#include "run/kinetics.hpp"

namespace epijump::detail::engine {

/// Every `mix` and `total` is cut out of the expressions and becomes one more input of its group, so that a group
/// can be looked at alone. A group's inputs are its slots followed by these couplings.
struct NetworkPlan {
  struct Link {
    const Coupling* matrix;            ///< Null for a total.
    std::optional<Coupling> audience;  ///< Its transpose: who feels a change in each group.
    NodeId operand;
    Range operand_bounds;
    std::vector<std::size_t> inner;  ///< The couplings within the operand, which all come earlier.
  };

  explicit NetworkPlan(const Job& job);

  /// In the expressions for bounds, input i lies between inputs 2 i and 2 i + 1, and the time between `t` and the
  /// input after those.
  std::size_t inputs() const { return kinetics.slots + links.size(); }
  std::size_t bound_inputs() const { return 2 * inputs() + 1; }
  std::vector<std::size_t> links_in(NodeId root) const;

  Kinetics kinetics;
  std::vector<Link> links;
  std::vector<NodeId> bounds;     ///< The low and high end of each rate, then the high end of the alarm.
  NodeId negative = 0;            ///< Not 0 where a rate is negative.
  bool alarm_is_uniform = false;  ///< It depends on totals alone, so one group can speak for all.
  bool timed = false;             ///< Rates change between stops.
  std::vector<AliasTables> aliases;
};

}  // namespace epijump::detail::engine
