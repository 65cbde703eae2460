// How far the stages of a wait are from the law that was asked for.
#pragma once

#include "analysis/namespace.hpp"
#include "models/system.hpp"

namespace epijump::detail::analysis {

/// A wait in one group, with numbers for its expressions.
struct StageRates {
  /// In the first group, at the start.
  StageRates(const System& system, const Wait& wait);

  Wait::Law law;
  double mean, sd;
  std::vector<double> onward, ending;  ///< Of the stages that can be reached.
};

/// The largest difference between the two distribution functions.
double largest_gap(const StageRates& wait);

}  // namespace epijump::detail::analysis
