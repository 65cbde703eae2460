// An axis with round ticks.
#pragma once

#include <cmath>
#include <epijump/models/calendar.hpp>
#include <string>
#include <vector>

namespace epijump::detail::analysis {

/// The range of the finite numbers that it has seen.
struct Extent {
  void see(double value) {
    if (std::isfinite(value)) {
      low = std::fmin(low, value);
      high = std::fmax(high, value);
    }
  }
  bool empty() const { return low > high; }

  double low = INFINITY;
  double high = -INFINITY;
};

struct Ruler {
  struct Tick {
    double value;
    std::string label;
  };

  /// At most about `intervals` steps of 1, 2 or 5 times a power of ten. Unless `tight`, it ends on ticks.
  static Ruler linear(Extent extent, double intervals, bool tight);
  /// From one power of ten to another.
  static Ruler logarithmic(Extent extent, double intervals);

  /// With ticks on days, Mondays, or the first days of months or years.
  static Ruler dates(Extent times, double intervals, const Calendar& calendar);

  /// 0 at the low end and 1 at the high end; not finite for a value that has no place.
  double share(double value) const;

  double low = 0;
  double high = 1;
  bool log = false;
  std::vector<Tick> ticks{};
};

}  // namespace epijump::detail::analysis
