// The ensemble against the theory.
#pragma once

#include "compare/runner.hpp"

namespace epijump::detail::analysis {

/// Adds the outbreak and equilibrium checks to a comparison that has its analysis, with their sentences or notes.
void relate_to_theory(const Model& model, const Evidence& ensemble, const Reading& reading, Comparison& comparison);

/// Runs the most exact ensemble that is affordable at each scale, and adds the result to the comparison.
void measure_scaling(Runner& runner, const CompareOptions& options, Comparison& comparison);

}  // namespace epijump::detail::analysis
