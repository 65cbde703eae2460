// Each noise is the larger of the two sides', so that a rare event that only one of them saw counts as noise in both.
#include "compare/gaps.hpp"

#include <algorithm>
#include <cassert>

#include "engine/method_traits.hpp"

namespace epijump::detail::analysis {
namespace {

/// The sizes of two samples. What has no runs is exact.
struct SampleSizes {
  std::int64_t method = 0;
  std::int64_t reference = 0;

  static double size(std::int64_t runs) { return runs > 0 ? static_cast<double>(runs) : INFINITY; }
  /// The variance of a difference of two averages, for each unit of variance of one run.
  double variance_factor() const { return 1 / size(method) + 1 / size(reference); }
  double smaller() const { return std::min(size(method), size(reference)); }
};

/// The variance of a sampled sd, times the number of runs.
double sd_noise(const Moments& moments) {
  const double variance = moments.sd * moments.sd;
  return variance > 0 ? std::max(moments.fourth - variance * variance, 0.0) / (4 * variance) : 0;
}

double bernoulli_variance(double p) { return std::max(p * (1 - p), 0.0); }

struct Wasserstein {
  double distance = 0;  ///< The area between two distribution functions.
  double noise = 0;     ///< The area under their pointwise sd, for one run.
};

Wasserstein wasserstein(const Marginal& a, const Marginal& b) {
  Wasserstein result;
  double below_a = 0;
  double below_b = 0;
  double last = 0;
  for (std::size_t i = 0, j = 0; i < a.values.size() || j < b.values.size();) {
    const bool from_a = j == b.values.size() || (i < a.values.size() && a.values[i] < b.values[j]);
    const double value = from_a ? a.values[i] : b.values[j];
    result.distance += (value - last) * std::abs(below_a - below_b);
    result.noise += (value - last) * std::sqrt(std::max(bernoulli_variance(below_a), bernoulli_variance(below_b)));
    if (from_a) {
      below_a += a.probabilities[i++];
    } else {
      below_b += b.probabilities[j++];
    }
    last = value;
  }
  return result;
}

bool is_finite(const Moments& moments) { return std::isfinite(moments.mean) && std::isfinite(moments.sd); }

/// One quantity on both sides.
struct Pair {
  Moments method, reference;
  SampleSizes runs;
  double unit = 1;

  /// A definition may be 0/0, for instance.
  bool finite() const { return is_finite(method) && is_finite(reference); }
  double spread() const { return std::max(method.sd, reference.sd) / unit; }
};

/// Each of these fills in a gap whose quantity and place are given.
Gap mean_gap(Gap gap, const Pair& pair) {
  gap.runs = pair.runs.smaller();
  if (!pair.finite()) {
    gap.size = is_finite(pair.method) || is_finite(pair.reference) ? INFINITY : 0;
    return gap;
  }
  gap.size = std::abs(pair.method.mean - pair.reference.mean) / pair.unit;
  gap.standard_error = pair.spread() * std::sqrt(pair.runs.variance_factor());
  return gap;
}

Gap sd_gap(Gap gap, const Pair& pair) {
  // Two equally likely values give a sampled sd no noise of first order. That of second order is spread z^2 / 2n,
  // which this keeps within z standard errors up to z = 6.
  constexpr double second_order = 3;
  if (!pair.finite()) return gap;
  const double factor = pair.runs.variance_factor();
  const double first_order = std::sqrt(std::max(sd_noise(pair.method), sd_noise(pair.reference)) * factor) / pair.unit;
  gap.runs = pair.runs.smaller();
  gap.size = std::abs(pair.method.sd - pair.reference.sd) / pair.unit;
  gap.standard_error = std::hypot(first_order, second_order * pair.spread() * factor);
  return gap;
}

// The distance is convex, so noise only raises its expectation. By the Efron-Stein inequality it varies no more than
// a difference of means does.
Gap distribution_gap(Gap gap, const Pair& pair, const Marginal& method, const Marginal& reference) {
  if (!pair.finite()) return gap;
  const auto [distance, noise] = wasserstein(method, reference);
  const double sampling = std::sqrt(pair.runs.variance_factor());
  gap.runs = pair.runs.smaller();
  gap.size = distance / pair.unit;
  gap.standard_error = pair.spread() * sampling;
  gap.bias = noise / pair.unit * sampling;
  return gap;
}

void add_curve_gaps(const Evidence& method, const Evidence& reference, const Grid& grid, const Readout& readout,
                    std::vector<Gap>& gaps) {
  const std::size_t series = grid.values_per_time();
  const std::vector<double> units = series_units(grid, reference);
  const auto pair_at = [&](std::size_t time, std::size_t s, SampleSizes runs) {
    return Pair{method.moments(time * series + s), reference.moments(time * series + s), runs, units[s]};
  };
  for (std::size_t time = 0; time < grid.times.size(); ++time) {
    for (std::size_t s = 0; s < series; ++s) {
      const Pair pair = pair_at(time, s, {method.runs, reference.runs});
      gaps.push_back(mean_gap({Quantity::mean, time, s}, pair));
      gaps.push_back(sd_gap({Quantity::sd, time, s}, pair));
    }
  }
  assert(method.distribution.size() == readout.shape_times.size() * series);
  assert(reference.distribution.size() == method.distribution.size());
  for (std::size_t k = 0; k < method.distribution.size(); ++k) {
    const std::size_t time = readout.shape_times[k / series];
    const Pair pair = pair_at(time, k % series, {method.distribution_runs, reference.distribution_runs});
    gaps.push_back(distribution_gap({Quantity::distribution, time, k % series}, pair, method.distribution[k],
                                    reference.distribution[k]));
  }
}

std::span<const Proportion> extinction_of(const Side& side) {
  return side.curves.extinction.empty() && side.paths ? side.paths->extinction : side.curves.extinction;
}

void add_extinction_gaps(std::span<const Proportion> method, std::span<const Proportion> reference,
                         std::vector<Gap>& gaps) {
  for (std::size_t time = 0; time < std::min(method.size(), reference.size()); ++time) {
    const double p = method[time].share;
    const double q = reference[time].share;
    const SampleSizes runs{method[time].runs, reference[time].runs};
    const double variance = std::max(bernoulli_variance(p), bernoulli_variance(q)) * runs.variance_factor();
    gaps.push_back({.quantity = Quantity::extinction,
                    .time = time,
                    .size = std::abs(p - q),
                    .standard_error = std::sqrt(variance),
                    .runs = runs.smaller()});
  }
}

/// The ODE's path says nothing of how lna's peak would vary.
bool knows_outcome_spread(const Side& side) {
  return side.paths->runs > 0 || !traits_of(side.curves.method).has_spread();
}

void add_outcome_gaps(const Side& method, const Side& reference, std::size_t last_time, std::vector<Gap>& gaps) {
  const auto add = [&](Moments Evidence::*outcome, Quantity mean, Quantity sd) {
    const Moments& truth = reference.paths->*outcome;
    const Pair pair{
        method.paths->*outcome, truth, {method.paths->runs, reference.paths->runs}, unit_of(truth.mean, truth.sd)};
    gaps.push_back(mean_gap({mean, last_time}, pair));
    if (knows_outcome_spread(method) && knows_outcome_spread(reference)) gaps.push_back(sd_gap({sd, last_time}, pair));
  };
  add(&Evidence::peak, Quantity::mean_peak, Quantity::sd_of_peak);
  add(&Evidence::infections, Quantity::mean_infections, Quantity::sd_of_infections);
}

}  // namespace

std::vector<Gap> gaps_between(const Side& method, const Side& reference, const Grid& grid, const Readout& readout) {
  std::vector<Gap> gaps;
  add_curve_gaps(method.curves, reference.curves, grid, readout, gaps);
  if (readout.infected.empty()) return gaps;
  add_extinction_gaps(extinction_of(method), extinction_of(reference), gaps);
  if (method.paths && reference.paths) add_outcome_gaps(method, reference, grid.times.size() - 1, gaps);
  return gaps;
}

}  // namespace epijump::detail::analysis
