#include "compare/empirical_distribution.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>

namespace epijump::detail::analysis {

void EmpiricalDistribution::add(double value) {
  if (!std::isfinite(value)) return;
  ++count_;
  // A small whole count can be tallied at once, which is much quicker than sorting it later.
  if (!atoms_.empty()) {
    const double place = value - atoms_.front().value;
    if (place >= 0 && place < static_cast<double>(atoms_.size())) {
      Atom& atom = atoms_[static_cast<std::size_t>(place)];
      if (atom.value == value) {
        ++atom.count;
        return;
      }
    }
  }
  pending_.push_back(value);
}

void EmpiricalDistribution::merge_pending() {
  if (pending_.empty()) return;
  std::ranges::sort(pending_);
  std::vector<Atom> merged;
  auto old = atoms_.begin();
  for (const double value : pending_) {
    for (; old != atoms_.end() && old->value <= value; ++old) merged.push_back(*old);
    if (merged.empty() || merged.back().value != value) merged.push_back({value, 0});
    ++merged.back().count;
  }
  merged.insert(merged.end(), old, atoms_.end());
  atoms_ = std::move(merged);
  pending_ = std::vector<double>();
}

std::size_t EmpiricalDistribution::distinct_values() const {
  assert(pending_.empty());
  return atoms_.size();
}

Marginal EmpiricalDistribution::marginal() const {
  assert(pending_.empty());
  Marginal marginal;
  for (const auto& [value, count] : atoms_) {
    marginal.values.push_back(value);
    marginal.probabilities.push_back(count / count_);
  }
  return marginal;
}

}  // namespace epijump::detail::analysis
