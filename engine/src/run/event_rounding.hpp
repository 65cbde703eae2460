// Rounds the counts that an event sets to whole numbers: at random, without bias, and together.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace epijump::detail::engine {

/// Systematic sampling (Madow, 1949). With one uniform number u, and the running sums c of the values, value k becomes
/// floor(c[k] + u) - floor(c[k - 1] + u). So a whole total is kept exactly, and so is each group's.
class JointRounding {
 public:
  void clear();
  void begin_group();
  /// Gives `count` the whole part of the value, and keeps its fraction for `round_up`.
  void assign(double& count, double value);

  /// Whether all values were whole.
  bool settled() const { return fractions_.empty(); }
  /// 0, the values of u at which the outcome changes, and 1.
  std::vector<double> breakpoints() const;
  void round_up(double u) const;

 private:
  struct Fraction {
    double* count;
    double sum;   ///< The fractional part of the running sum, up to and including this value.
    int carries;  ///< What this value added to its whole part: 0 or 1.
  };

  double running_sum() const { return fractions_.empty() ? 0 : fractions_.back().sum; }

  std::vector<Fraction> fractions_;
  double group_start_ = 0;
  double group_error_ = 0;  ///< Bounds the floating-point error of the sum since the start of the group.
  double total_error_ = 0;  ///< The same since the sum was last whole.
};

}  // namespace epijump::detail::engine
