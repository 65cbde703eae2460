// Tells an exact run that will never end from one that is merely long.
#pragma once

#include "run/run_driver.hpp"

namespace epijump::detail::engine {

class ExplosionDetector {
 public:
  /// Throws if the run explodes, or has more events left than could be simulated.
  void check(RunDriver& driver, const RunCursor& cursor, StateView state, double t, double events, double total_rate) {
    if (events >= next_look_) look(driver, cursor, state, t, events, total_rate);
  }

 private:
  static constexpr double first_look = 4096;  ///< With fewer events, chance alone may double a rate.

  void look(RunDriver& driver, const RunCursor& cursor, StateView state, double t, double events, double total_rate);

  double next_look_ = first_look;
  double last_rate_ = 0;
  int surges_ = 0;
};

}  // namespace epijump::detail::engine
