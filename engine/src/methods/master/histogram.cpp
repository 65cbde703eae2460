#include "methods/master/histogram.hpp"

#include <algorithm>
#include <cmath>
#include <compare>

namespace epijump::detail::engine {
namespace {

/// The bins on each side of the typical value. A count that spreads further leaves room for few states with each value.
constexpr std::size_t widest_reach = 4096;
/// Well within the whole numbers that a double holds.
constexpr double largest_binned = 1e15;

}  // namespace

Histogram::Histogram(double typical, std::size_t states) : bins_(2 * std::min(states, widest_reach)) {
  first_ = static_cast<std::int64_t>(std::abs(typical) < largest_binned ? typical : 0) - std::ssize(bins_) / 2;
  lowest_ = static_cast<double>(first_);
  end_ = lowest_ + static_cast<double>(bins_.size());
}

void Histogram::add_atom(double value, double probability) { atoms_.emplace_back(value, probability); }

Marginal Histogram::marginal() && {
  for (std::size_t k = 0; k < bins_.size(); ++k) {
    if (bins_[k] > 0) add_atom(lowest_ + static_cast<double>(k), bins_[k]);
  }
  std::ranges::sort(atoms_,
                    [](const auto& a, const auto& b) { return std::is_lt(std::strong_order(a.first, b.first)); });
  Marginal result;
  for (const auto& [value, probability] : atoms_) {
    if (result.values.empty() || result.values.back() != value) {
      result.values.push_back(value);
      result.probabilities.push_back(0);
    }
    result.probabilities.back() += probability;
  }
  return result;
}

}  // namespace epijump::detail::engine
