// Notices when a deterministic method has all but stopped, by counting its work.
#pragma once

#include <utility>

namespace epijump::detail::engine {

/// Measures the pace over each window of steps, which should take less than a second.
class ProgressGuard {
 public:
  /// `most_windows` is the most that the rest of the run may need at that pace.
  ProgressGuard(double window, double most_windows, double start)
      : window_(window), most_windows_(most_windows), window_start_(start) {}

  /// Counts a step that has reached t. One slow window is forgiven, because it may be a burst that passes.
  bool stalled(double t, double end, double steps = 1) {
    steps_ += steps;
    if (steps_ < window_) return false;
    steps_ = 0;
    const bool slow = (t - std::exchange(window_start_, t)) * most_windows_ < end - t;
    return std::exchange(was_slow_, slow) && slow;
  }

 private:
  double window_, most_windows_, window_start_;
  double steps_ = 0;
  bool was_slow_ = false;
};

}  // namespace epijump::detail::engine
