#include "methods/ssa/contact_tables.hpp"

#include <algorithm>

namespace epijump::detail::engine {

ContactTables::ContactTables(const NetworkPlan& plan)
    : groups_(plan.kinetics.groups()),
      factors_(plan.factors.size()),
      limits_(groups_ * factors_),
      ends_(factors_),
      rows_(factors_),
      weights_(groups_),
      onward_(groups_) {}

std::span<const double> ContactTables::weigh(const NetworkPlan::Contact& contact) {
  std::ranges::fill(weights_, 1.0);
  for (auto leg = contact.legs.rbegin(); leg != contact.legs.rend(); ++leg) {
    // Where nobody is present, a factor such as 1 / N has no bound, but no path goes on from there.
    for (std::size_t g = 0; g < groups_; ++g)
      onward_[g] = weights_[g] == 0 ? 0 : weights_[g] * limits(leg->factor, g).ceiling;
    auto& ends = ends_[leg->factor];
    auto& rows = rows_[leg->factor];
    ends.resize(leg->audience->size());
    rows.resize(groups_);
    std::size_t entry = 0;
    for (std::size_t g = 0; g < groups_; ++g) {
      rows[g] = entry;
      double total = 0;
      leg->audience->for_row(g,
                             [&](std::size_t next, double value) { ends[entry++] = total += value * onward_[next]; });
      weights_[g] = total;
    }
  }
  return weights_;
}

}  // namespace epijump::detail::engine
