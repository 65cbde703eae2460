// What happens near an equilibrium. For small models.
#pragma once

#include <epijump/analysis/analyze.hpp>

#include "theory/conservation.hpp"

namespace epijump::detail::analysis {

/// These fill in parts of `equilibrium` and throw NotApplicable. `totals` covers every entry but the tallies.

/// Eigenvalues, verdict, period, characteristic polynomial and Routh table.
void judge_stability(VectorField& field, const Conservation& totals, Equilibrium& equilibrium);
/// The multipliers of Mickens' map with this step, and their verdict.
void judge_map(VectorField& field, const Conservation& totals, double step, Equilibrium& equilibrium);
/// The stationary covariance, at a stable equilibrium.
void add_covariance(VectorField& field, const Conservation& totals, Equilibrium& equilibrium);

}  // namespace epijump::detail::analysis
