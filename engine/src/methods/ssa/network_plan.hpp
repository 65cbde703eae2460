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

  /// One step of a contact, to a group in which the factor of this number is read.
  struct Leg {
    std::shared_ptr<const Coupling> audience;
    std::size_t factor;
  };
  /// Its channel has the rate at which paths leave a source: the source's factor times the weight of those paths.
  struct Contact {
    std::size_t weight;     ///< A slot beyond the model's own.
    std::vector<Leg> legs;  ///< From the source on. There are none in an ordinary channel.
  };
  struct Factor {
    NodeId value;
    bool on_leg;  ///< Otherwise only its sign matters.
  };

  /// With `by_contacts`, rates with `mix` become contacts where they can. That holds while no factor is negative.
  NetworkPlan(const Job& job, bool by_contacts);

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
  std::vector<Contact> contacts;  ///< For each channel.
  std::vector<Factor> factors;
  std::vector<NodeId> factor_bounds;  ///< The low and high end of each.
  std::size_t contact_entries = 0;    ///< Of the matrices of all legs.

 private:
  void split_into_contacts();
};

}  // namespace epijump::detail::engine
