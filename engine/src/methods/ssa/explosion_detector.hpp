// Tells a run that will reach infinitely many events in finite time from one that is merely long.
#pragma once

namespace epijump::detail::engine {

/// Even exponential growth only doubles the rate when the number of events doubles. A rate that keeps outrunning
/// that, and already promises more events than could ever be simulated, belongs to an explosion.
class ExplosionDetector {
 public:
  bool exploding(double events, double total_rate, double time_left) {
    if (events < next_look_) return false;
    next_look_ = 2 * events;
    surges_ = total_rate > more_than_double * last_rate_ ? surges_ + 1 : 0;
    last_rate_ = total_rate;
    return surges_ >= surges_in_a_row && total_rate * time_left > unreachable_events;
  }

 private:
  static constexpr double first_look = 4096;  ///< With fewer events, chance alone may double a rate.
  static constexpr double more_than_double = 2.1;
  static constexpr int surges_in_a_row = 4;
  static constexpr double unreachable_events = 1e12;  ///< About an hour of work for one run.

  double next_look_ = first_look;
  double last_rate_ = 0;
  int surges_ = 0;
};

}  // namespace epijump::detail::engine
