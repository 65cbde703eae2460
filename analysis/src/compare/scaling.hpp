// The distance between the ensemble and the ODE as the population grows.
#pragma once

#include "compare/runner.hpp"

namespace epijump::detail::analysis {

/// Runs the most faithful ensemble that is affordable at every scale, and adds the result or a note to the comparison.
/// The scales share one budget, in seconds of counted work.
void measure_scaling(Runner& runner, const CompareOptions& options, double budget, Comparison& comparison);

}  // namespace epijump::detail::analysis
