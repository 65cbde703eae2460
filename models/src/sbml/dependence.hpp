// What the names of a model depend on, which decides how each is written in SBML.
#pragma once

#include <algorithm>

#include "system/events.hpp"
#include "system/groups.hpp"
#include "system/names.hpp"

namespace epijump::detail::models {

class Dependence {
 public:
  /// The model is checked, and outlives this object.
  explicit Dependence(const Model& model) : system_(system_over_groups(model)), set_by_events_(set_by_events(model)) {
    std::set<std::string> compartments;
    for (const Quantity& compartment : model.compartments) compartments.insert(compartment.name);
    names_.emplace(model, system_, Names::Slots{set_by_events_, compartments});
  }

  /// A combination of Uses; 0 for the same constant in every group.
  int of(const std::string& name) { return system_.graph[names_->live(Formula(name), {})].uses; }
  bool is_set_by_events(const std::string& name) const { return set_by_events_.contains(name); }
  /// Whether the formula reads `t`, a series or a count.
  bool changes_between_events(const Formula& formula) {
    const NodeId root = names_->live(formula, {});
    return std::ranges::any_of(system_.graph.reachable({&root, 1}), [&](NodeId id) {
      const Node node = system_.graph[id];
      if (!is_slot(node.op)) return node.op == Op::time;
      return node.index < system_.compartments || !is_set_by_events(system_.slot_names[node.index]);
    });
  }

 private:
  System system_;
  std::set<std::string> set_by_events_;
  std::optional<Names> names_;
};

}  // namespace epijump::detail::models
