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

/// Supplies the uniform number for each firing that needs one.
class RoundingSource {
 public:
  virtual ~RoundingSource() = default;
  /// `firing` differs between any two firings of a run.
  virtual double uniform(std::uint64_t firing, const JointRounding& rounding) = 0;
};

/// A function of the seed, the run and the firing alone. It takes nothing from the run's own stream and keeps no state,
/// so it is the same however the run is cut into segments or placed in lanes.
class RandomRounding : public RoundingSource {
 public:
  RandomRounding(std::uint64_t seed, std::uint64_t run) : seed_(seed), run_(run) {}
  double uniform(std::uint64_t firing, const JointRounding& rounding) override;

 private:
  std::uint64_t seed_, run_;
};

}  // namespace epijump::detail::engine
