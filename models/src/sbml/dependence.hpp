// What the names of a model depend on, which decides how each is written in SBML.
#pragma once

#include "system/groups.hpp"
#include "system/names.hpp"

namespace epijump::detail::models {

class Dependence {
 public:
  /// The model is checked, and outlives this object.
  explicit Dependence(const Model& model) : system_(system_over_groups(model)) {
    std::set<std::string> compartments;
    for (const Quantity& compartment : model.compartments) compartments.insert(compartment.name);
    for (const Event& event : model.events) {
      for (const Quantity& target : event.set) set_by_events_.insert(target.name);
    }
    names_.emplace(model, system_, set_by_events_, compartments);
  }

  /// A combination of Uses; 0 for the same constant in every group.
  int of(const std::string& name) { return system_.graph[names_->live(Formula(name), {})].uses; }
  bool is_set_by_events(const std::string& name) const { return set_by_events_.contains(name); }

 private:
  System system_;
  std::set<std::string> set_by_events_;
  std::optional<Names> names_;
};

}  // namespace epijump::detail::models
