// Events in all lanes at once, for models that draw a parameter anew at every step.
#pragma once

#include "job/job.hpp"
#include "random/streams.hpp"
#include "simd/vector_evaluator.hpp"

namespace epijump::detail::engine {

class LaneEvents {
 public:
  /// For each event: a tape with the arguments of each draw in each group, and one with the assignments.
  using Plan = std::vector<std::vector<Tape>>;

  /// Nothing unless all events have fixed times, and do no more than set parameters that nothing has to check.
  static std::optional<Plan> plan_for(const Job& job);

  LaneEvents(const Job& job, const Plan& plan, const Rows& state, const double* times);

  /// Fires the events of time t, which `times` holds. Returns the first lane that fails, with the cause.
  std::optional<std::pair<std::size_t, RunError>> fire(double t, Streams& streams, std::size_t lanes);

 private:
  std::optional<std::pair<std::size_t, RunError>> fire_one(std::size_t event, double t, Streams& streams,
                                                           std::size_t lanes);

  const System& system_;
  const Rows& state_;
  std::vector<std::vector<VectorEvaluator>> evaluators_;
  std::vector<double> values_;
};

}  // namespace epijump::detail::engine
