// A system of ODEs, as the integrator takes it.
#pragma once

#include <Eigen/SparseCore>
#include <cstddef>
#include <functional>
#include <vector>

namespace epijump::detail::engine {

struct OdeProblem {
  /// Up to this size, implicit steps factor the whole Jacobian. Beyond it they iterate, and need `local_jacobian`.
  static constexpr std::size_t largest_factored = 1000;

  bool is_large() const { return size > largest_factored; }
  bool is_constant(std::size_t unknown) const { return unknown < constant.size() && constant[unknown]; }

  std::size_t size = 0;
  std::function<void(double t, const double* x, double* slope)> drift;
  /// Of size x size. Without it, implicit steps use finite differences.
  std::function<Eigen::SparseMatrix<double>(double t, const double* x)> jacobian;
  /// A part of it that is cheap to factor and has the fast terms. Whatever it leaves out costs iterations.
  std::function<Eigen::SparseMatrix<double>(double t, const double* x)> local_jacobian;
  /// Goes with it: about the spectral radius of what it leaves out.
  std::function<double(double t, const double* x)> coupling_rate;
  /// Marks the unknowns that the drift reads as zero while they are negative, if any.
  std::vector<bool> clipped;
  /// Marks the unknowns whose slope is always zero, if any. The implicit stepper then leaves them exactly as they are.
  std::vector<bool> constant;
  /// If given, it may raise the magnitudes of the unknowns, against which implicit steps measure relative errors.
  std::function<void(double* magnitudes)> raise_magnitudes;
  double absolute_tolerance = 1e-10;
  double relative_tolerance = 1e-9;
};

}  // namespace epijump::detail::engine
