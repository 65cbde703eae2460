#include "run/event_rounding.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>

namespace epijump::detail::engine {
namespace {

/// How far floating point may have taken a new count from its true value: about 50 units in the last place of the
/// numbers that it is likely to be made of.
double arithmetic_error(double old_count, double value) { return 1e-12 + 1e-14 * (old_count + value); }

/// From one fractional part to another, the shorter way round.
double circular_step(double from, double to) { return (to - from) - std::round(to - from); }

}  // namespace

void JointRounding::clear() {
  fractions_.clear();
  total_error_ = 0;
}

void JointRounding::begin_group() {
  group_start_ = running_sum();
  group_error_ = 0;
}

void JointRounding::assign(double& count, double value) {
  assert(value >= 0 && std::isfinite(value));
  const double error = arithmetic_error(std::abs(count), value);
  group_error_ += 2 * error;
  total_error_ += 2 * error;
  count = std::abs(std::round(value));
  if (std::abs(value - count) <= error) return;

  count = std::floor(value);
  double fraction = value - count;
  double sum = running_sum() + fraction;
  sum -= std::floor(sum);
  // A total that is whole but for floating point is made exactly so.
  if (const double step = circular_step(sum, group_start_); std::abs(step) <= group_error_) {
    fraction += step;
    sum = group_start_;
  } else if (const double to_whole = circular_step(sum, 0); std::abs(to_whole) <= total_error_) {
    fraction += to_whole;
    sum = 0;
    group_error_ += std::abs(to_whole);
  }
  if (sum == 0) total_error_ = 0;
  if (fraction <= 0 || fraction >= 1 || sum == running_sum()) {
    count += std::round(fraction);
  } else {
    fractions_.push_back({&count, sum, sum < running_sum()});
  }
}

std::vector<double> JointRounding::breakpoints() const {
  std::vector<double> points{0, 1};
  for (const Fraction& fraction : fractions_) points.push_back(1 - fraction.sum);
  std::ranges::sort(points);
  points.erase(std::unique(points.begin(), points.end()), points.end());
  return points;
}

void JointRounding::round_up(double u) const {
  int passed_before = 0;
  for (const auto& [count, sum, carries] : fractions_) {
    const int passed = sum > 0 && u >= 1 - sum;
    const int up = carries + passed - passed_before;
    assert(up == 0 || up == 1);
    *count += up;
    passed_before = passed;
  }
}

}  // namespace epijump::detail::engine
