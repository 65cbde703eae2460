// Curves out of the values of a grid.
#pragma once

#include <epijump/engine/results.hpp>

namespace epijump::detail::analysis {

/// One variable over time, in one group or summed over all.
inline std::vector<double> curve_of(const Grid& grid, std::span<const double> values, std::size_t variable,
                                    std::optional<std::size_t> group = std::nullopt) {
  std::vector<double> curve(grid.times.size());
  const std::size_t first = group.value_or(0);
  const std::size_t end = group ? first + 1 : grid.groups.size();
  for (std::size_t k = 0; k < curve.size(); ++k) {
    for (std::size_t g = first; g < end; ++g) curve[k] += values[grid.index(k, variable, g)];
  }
  return curve;
}

/// More panels than this are too many to read.
constexpr std::size_t most_panels = 24;

}  // namespace epijump::detail::analysis
