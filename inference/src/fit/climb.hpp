// A local search without derivatives, by NLopt.
#pragma once

#include "likelihood/worker.hpp"

namespace epijump::detail::inference {

/// A task. All its evaluations share their random numbers.
struct Climb {
  static constexpr const char* kind = "climb";

  Point point;  ///< The start, and then the best that was seen.
  bool uses_priors = true;
  Precision precision;
  std::uint64_t key = 0;
  double work_limit = INFINITY;  ///< Of each evaluation.
  int evaluations = 0;
  double first_step = 0;
  double tolerance = 0;  ///< Of the height.
  double height = -INFINITY;

  void run(Worker& worker);

  friend void transfer(Archive& archive, Climb& x) {
    archive(x.point, x.uses_priors, x.precision, x.key, x.work_limit, x.evaluations, x.first_step, x.tolerance,
            x.height);
  }
};

}  // namespace epijump::detail::inference
