// The rightmost eigenvalue of a large map, for builds without Spectra.
#pragma once

#include "algebra/matrices.hpp"

namespace epijump::detail::analysis {

/// The rightmost eigenvalue, which must be real and not zero, and an eigenvector of unit length. It is converged when
/// the residual is below `tolerance` times the eigenvalue; there is no result if that takes too long.
std::optional<Eigenpair> rightmost_by_arnoldi(const LinearMap& map, const Vector& guess, double tolerance);

}  // namespace epijump::detail::analysis
