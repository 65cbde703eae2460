// Time that sums its steps with compensation (Kahan), so that it keeps moving when they are far below its ulp.
#pragma once

#include <bit>
#include <cstdint>

namespace epijump::detail::engine {

struct Clock {
  double time = 0;
  double excess = 0;

  void advance(double step) {
    const double corrected = step - excess;
    const double next = time + corrected;
    excess = (next - time) - corrected;
    time = next;
  }
  /// The time rounded down, for comparing with stops and outputs.
  double floor() const { return std::bit_cast<double>(std::bit_cast<std::uint64_t>(time) - (excess > 0)); }
  double until(double later) const { return (later - time) + excess; }
};

}  // namespace epijump::detail::engine
