// How much of a slope is rounding. An unknown near zero whose slope is a difference of large terms cannot be followed
// to its tolerance: the estimate of the error is then noise, and would hold the steps down for ever.
#pragma once

#include <span>

#include "engine/ode_problem.hpp"

namespace epijump::detail::engine {

class RoundingNoise {
 public:
  explicit RoundingNoise(const OdeProblem& problem) : problem_(problem) {}

  /// What the slopes change by when the last digits of x do. Each call changes other digits. Valid until the next.
  std::span<const double> in_slopes(double t, const double* x);

 private:
  const OdeProblem& problem_;
  std::vector<double> nudged_, slopes_, changes_;
  double phase_ = 0;
};

}  // namespace epijump::detail::engine
