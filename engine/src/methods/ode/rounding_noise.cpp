#include "methods/ode/rounding_noise.hpp"

#include <cmath>
#include <limits>
#include <numbers>

namespace epijump::detail::engine {
namespace {

/// Enough units in the last place that the change stands well above the noise of one step, and is seldom near zero.
constexpr double largest_nudge = 64 * std::numeric_limits<double>::epsilon();

}  // namespace

std::span<const double> RoundingNoise::in_slopes(double t, const double* x) {
  nudged_.assign(x, x + problem_.size);
  slopes_.resize(problem_.size);
  changes_.resize(problem_.size);
  for (std::size_t i = 0; i < problem_.size; ++i) {
    // Multiples of the golden ratio never repeat, so two unknowns are not nudged alike.
    phase_ += std::numbers::phi;
    phase_ -= std::floor(phase_);
    if (!problem_.is_constant(i)) nudged_[i] += largest_nudge * (2 * phase_ - 1) * x[i];
  }
  problem_.drift(t, x, slopes_.data());
  problem_.drift(t, nudged_.data(), changes_.data());
  for (std::size_t i = 0; i < problem_.size; ++i) {
    const double change = changes_[i] - slopes_[i];
    changes_[i] = std::isfinite(change) ? change : 0;
  }
  return changes_;
}

}  // namespace epijump::detail::engine
