// A system of ODEs, as the integrator takes it. This header is also compiled as C++17.
#pragma once

#include <cstddef>
#include <functional>
#include <vector>

namespace epijump::detail::engine {

struct OdeProblem {
  std::size_t size = 0;
  std::function<void(double t, const double* x, double* slope)> drift;
  /// Fills a zeroed size x size matrix, row by row. Without it, stiff problems use finite differences.
  std::function<void(double t, const double* x, double* matrix)> jacobian;
  /// Marks the unknowns whose slope is always zero, if any. The implicit stepper then leaves them exactly as they are.
  std::vector<bool> constant;
  /// If given, the implicit stepper calls it to lower its estimates of the error, once it has struggled for long.
  std::function<void(const double* x, double* error)> discount_errors;
  double absolute_tolerance = 1e-10;
  double relative_tolerance = 1e-9;
};

}  // namespace epijump::detail::engine
