// The ODE at a state that slides along surfaces where rates jump, or rests on them.
#pragma once

#include <epijump/analysis/analyze.hpp>

#include "theory/vector_field.hpp"

namespace epijump::detail::analysis {

/// Those that hold the state; none for most.
std::vector<HeldCondition> held_conditions(VectorField& field, const Vector& x);

/// The Jacobian of the drift, with weights that change so as to stay on the surfaces. Empty if the surfaces do not
/// determine their weights, as when two limits hold back one transition alike.
std::optional<Sparse> sliding_jacobian(VectorField& field, const Vector& x);

/// A row for each direction in which the surfaces hold the state: their normals, and for order 2 those of the speeds.
Dense held_directions(VectorField& field, const Vector& x);

}  // namespace epijump::detail::analysis
