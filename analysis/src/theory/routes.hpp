// Where migration alone takes a population: the limit of N' = M N.
#pragma once

#include "algebra/matrices.hpp"

namespace epijump::detail::analysis {

/// The strong components of a graph that no arc leaves.
std::vector<Indices> attractors_of(const Sparse& arcs);

class Routes {
 public:
  /// Entry (j, i) of the matrix is the rate from i to j. `population` spares a solve wherever it is at rest.
  Routes(const Sparse& matrix, const Vector& population);

  const Sparse& matrix() const { return matrix_; }
  /// Exactly zero outside the attractors.
  Vector limit(Vector people) const;

 private:
  Sparse matrix_;
  std::vector<Indices> attractors_;
  Indices source_;
  Vector shares_;  ///< How each attractor spreads its people in the end.
};

}  // namespace epijump::detail::analysis
