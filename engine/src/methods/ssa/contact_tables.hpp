// Leads a contact from its source to its target, in proportion to the matrices and to ceilings on the factors on the
// way. The contact is then accepted with the share that each factor has of its ceiling. No event needs a whole sum.
#pragma once

#include "methods/ssa/network_plan.hpp"

namespace epijump::detail::engine {

class ContactTables {
 public:
  /// Of one factor in one group.
  struct Limits {
    double low = 0;
    double high = 0;
    double ceiling = 0;
  };

  explicit ContactTables(const NetworkPlan& plan);

  Limits& limits(std::size_t factor, std::size_t group) { return limits_[group * factors_ + factor]; }

  /// Adds up the paths under the present ceilings. Returns their weight from each source.
  std::span<const double> weigh(const NetworkPlan::Contact& contact);

  /// The next group on a path that has reached `group`. `share` is uniform in [0, 1).
  std::size_t follow(const NetworkPlan::Leg& leg, std::size_t group, double share) const {
    const Coupling& matrix = *leg.audience;
    const std::size_t label = matrix.label_of(group);
    const std::size_t start = matrix.starts()[label];
    const double* const first = &ends_[leg.factor][rows_[leg.factor][group]];
    const double* found = first;
    std::size_t length = matrix.starts()[label + 1] - start;
    const double point = share * first[length - 1];
    // The largest entries come first. The search among the rest has no branch to mispredict.
    if (*first > point) length = 1;
    for (; length > 1; length -= length / 2) found += found[length / 2 - 1] <= point ? length / 2 : 0;
    return group + (matrix.columns()[start + (found - first)] - label) * matrix.stride();
  }

 private:
  std::size_t groups_, factors_;
  std::vector<Limits> limits_;
  /// For each leg, under the number of its factor: the running totals along each group's row, and where those start.
  std::vector<std::vector<double>> ends_;
  std::vector<std::vector<std::size_t>> rows_;
  std::vector<double> weights_, onward_;
};

}  // namespace epijump::detail::engine
