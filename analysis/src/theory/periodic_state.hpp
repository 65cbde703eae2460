// The course that a model with periodic rates takes without infection.
#pragma once

#include "theory/vector_field.hpp"

namespace epijump::detail::analysis {

/// The state at these times, which increase. `stops` are the times at which the rates are not smooth, and the last is
/// the period. Throws NotApplicable if there is no such course.
std::vector<Vector> periodic_disease_free_state(VectorField& field, const std::vector<double>& stops,
                                                const std::vector<double>& times);

}  // namespace epijump::detail::analysis
