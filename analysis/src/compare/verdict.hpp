// Whether a method differs from the reference by more than the tolerance and chance together.
#pragma once

#include "compare/evidence.hpp"

namespace epijump::detail::analysis {

/// The z that a standard normal exceeds with this probability.
double normal_threshold(double probability);

/// For each series, the unit of its errors: the largest mean or sd that it reaches, and at least one individual.
std::vector<double> peaks(const Grid& grid, const Curves& curves);

/// The ensembles behind the two must be independent.
MethodResult judge(const Evidence& method, const Evidence& reference, const Grid& grid, const Reading& reading,
                   double tolerance);

}  // namespace epijump::detail::analysis
