// The threshold of a model whose rates repeat in time (Bacaër and Guernaoui, 2006; Wang and Zhao, 2008).
#pragma once

#include "theory/threshold.hpp"

namespace epijump::detail::analysis {

class PeriodicInvasion {
 public:
  /// Throws InputError if the rates do not have this period, and otherwise like `linearise`.
  PeriodicInvasion(VectorField& field, double period);

  /// F and V averaged over the period.
  const Invasion& average() const { return average_; }

  /// Among entries that all feed each other, with F divided by `divisor`: the leading Floquet exponent.
  double growth_rate(const Indices& entries, double divisor = 1) const;
  /// The divisor at which that is 0. `guess` is positive.
  double r0(const Indices& entries, double guess) const;

 private:
  /// F and V at the two Gauss points of an interval.
  struct Interval {
    double length;
    Invasion early, late;
  };

  double period_;
  std::vector<Interval> intervals_;
  Invasion average_;
};

}  // namespace epijump::detail::analysis
