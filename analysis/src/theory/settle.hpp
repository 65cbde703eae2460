// Where the ODE ends up as time goes to infinity.
#pragma once

#include "theory/vector_field.hpp"

namespace epijump::detail::analysis {

struct LimitState {
  Vector state;   ///< An equilibrium to rounding, in which whatever dies out is exactly zero.
  bool followed;  ///< Whether the path was followed all the way. If not, it may lead elsewhere.
};

/// Only the entries in `moving` change. Throws NotApplicable if the path grows without bound or finds no rest.
LimitState settle(VectorField& field, const Vector& start, const Indices& moving);

/// The limit of a state under travel alone.
Vector after_migration(VectorField& field, Vector x);

}  // namespace epijump::detail::analysis
