// An ensemble against the ODE, the branching process and the equilibria.
#pragma once

#include "compare/evidence.hpp"

namespace epijump::detail::analysis {

/// Adds the outbreak and equilibrium checks, with their sentences or notes, to a comparison that has its ODE and its
/// analysis.
void check_against_theory(const Model& model, const Evidence& ensemble, const Readout& readout, Comparison& comparison);

}  // namespace epijump::detail::analysis
