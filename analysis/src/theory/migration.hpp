// What the mobility graph means for the population and for the infection.
#pragma once

#include "theory/threshold.hpp"

namespace epijump::detail::analysis {

/// The components, attractors, source and limit population of a model with mobility.
Migration describe_migration(VectorField& field);

/// Adds each region's and each attractor's R0, and the bounds if they hold.
void add_regional_thresholds(VectorField& field, const Vector& disease_free, const Threshold& threshold,
                             Migration& migration);

/// The inhabited regions in which the initial cases lead to lasting infection: by the thresholds, or, as it may
/// persist below them, in the state that the ODE has reached.
std::vector<std::size_t> endemic_regions(VectorField& field, const Vector& disease_free, const Invasion& invasion,
                                         const Threshold& threshold, const std::optional<Vector>& end);

/// What the theorems for the multi-group SIR model give, if the model's drift is of that form.
Migration::GlobalStability global_stability(VectorField& field, const Analysis& analysis, const Migration& migration);

}  // namespace epijump::detail::analysis
