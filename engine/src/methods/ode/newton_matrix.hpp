// The matrix I - gamma J with which an implicit step solves its equations, factored by Eigen's sparse LU.
#pragma once

#include <Eigen/SparseLU>

#include "engine/ode_problem.hpp"

namespace epijump::detail::engine {

/// For a large problem J is the local Jacobian, and the matrix is only a preconditioner.
class NewtonMatrix {
 public:
  explicit NewtonMatrix(const OdeProblem& problem) : problem_(problem) {}

  /// Takes J at a new point.
  void linearise(double t, const double* x);
  /// Returns false if the matrix is singular.
  bool factor(double gamma);
  void solve(const double* right_side, double* solution) const;

  /// A clipped unknown that decays fast sits at zero, on a kink of the drift, where Newton's iteration does not
  /// converge. This continues its terms linearly for a little way below zero, from where they bring it back.
  void smooth_kinks(const double* x, double* slope) const;
  /// Until the next factorisation.
  void forget_kinks() { fast_.clear(); }

 private:
  using Matrix = Eigen::SparseMatrix<double>;

  Matrix by_differences(double t, const double* x) const;

  const OdeProblem& problem_;
  Matrix identity_, jacobian_;
  Eigen::SparseLU<Matrix> factors_;
  std::vector<Eigen::Index> fast_;  ///< The clipped unknowns that decay within a step.
};

}  // namespace epijump::detail::engine
