// The distances between a method and the reference, each with its sampling noise.
#pragma once

#include "compare/evidence.hpp"

namespace epijump::detail::analysis {

/// A method's results. One that has no paths borrows the outcomes of runs from another: master from ssa, which has
/// the same law, and lna from the ODE, which is its mean.
struct Side {
  const Evidence& curves;
  const Evidence* paths;  ///< Null if there are none.
};

enum class Quantity { mean, sd, distribution, extinction, mean_peak, sd_of_peak, mean_infections, sd_of_infections };

/// Sizes are shares of the quantity's unit.
struct Gap {
  Quantity quantity = Quantity::mean;
  std::size_t time = 0;
  std::optional<std::size_t> series{};
  double size = 0;  ///< Infinite if only one side has a finite value.
  double standard_error = 0;
  double bias = 0;         ///< The most by which noise raises the expected size.
  double runs = INFINITY;  ///< Of the smaller sample.
};

/// The samples behind the two sides must be independent.
std::vector<Gap> gaps_between(const Side& method, const Side& reference, const Grid& grid, const Readout& readout);

}  // namespace epijump::detail::analysis
