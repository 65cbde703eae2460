// Tells a master equation that is stiff, or explodes, from one that is merely large.
#pragma once

namespace epijump::detail::engine {

/// Work is counted, not timed, so the answer is the same on every machine.
class PaceLimit {
 public:
  /// `allowance` multiplies the limits. `work` is what has been done before.
  PaceLimit(double t_end, double allowance, double work) : t_end_(t_end), allowance_(allowance), last_work_(work) {}

  /// Whether the recent pace puts the end out of reach. `work` is all so far, and `step_work` that of the last step.
  bool hopeless(double t, double work, double step_work);

 private:
  double t_end_, allowance_;
  double last_time_ = 0;
  double last_work_;
};

}  // namespace epijump::detail::engine
