#include "compare/verdict.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numbers>

#include "wording/wording.hpp"

namespace epijump::detail::analysis {
namespace {

/// With fewer runs, chance hides errors of a quarter of a standard deviation, and finding none means little.
constexpr double enough_runs = 400;

/// The variance of a difference of two averages, per unit of variance of one run. What has no runs is exact.
double sampling_factor(double runs, double other_runs) {
  return (runs > 0 ? 1 / runs : 0) + (other_runs > 0 ? 1 / other_runs : 0);
}

/// The variance of a sampled sd, times the number of runs.
double sd_noise(const Evidence& evidence, std::size_t i) {
  const double variance = evidence.sd[i] * evidence.sd[i];
  return variance > 0 ? std::max(evidence.fourth_moment[i] - variance * variance, 0.0) / (4 * variance) : 0;
}

/// The area between two distribution functions, and a bound on its noise for one run: the area under their
/// pointwise standard deviation.
std::pair<double, double> wasserstein(const Marginal& a, const Marginal& b) {
  double distance = 0;
  double noise = 0;
  double below_a = 0;
  double below_b = 0;
  double last = 0;
  for (std::size_t i = 0, j = 0; i < a.values.size() || j < b.values.size();) {
    const bool from_a = j == b.values.size() || (i < a.values.size() && a.values[i] < b.values[j]);
    const double value = from_a ? a.values[i] : b.values[j];
    distance += (value - last) * std::abs(below_a - below_b);
    noise += (value - last) * std::sqrt(std::max({below_a * (1 - below_a), below_b * (1 - below_b), 0.0}));
    (from_a ? below_a : below_b) += from_a ? a.probabilities[i++] : b.probabilities[j++];
    last = value;
  }
  return {distance, noise};
}

/// One kind of error, over all the places where it is measured.
struct Errors {
  std::string what;
  Discrepancy largest{};
  Discrepancy clearest{};  ///< Where it exceeds its margin most.
  double ceiling = 0;      ///< The most that it could be anywhere.
  bool suspect = false;    ///< Somewhere both real and apparently beyond the tolerance.

  void see(const Discrepancy& error, double tolerance) {
    if (error.value >= largest.value) largest = error;
    if (error.value - error.margin > excess()) clearest = error;
    ceiling = std::max(ceiling, error.value + error.margin);
    suspect = suspect || !(error.value <= std::max(error.margin, tolerance));
  }
  double excess() const { return clearest.value - clearest.margin; }
};

/// Dying out is compared only until the infection peaks. After that it merely marks the end of a finished outbreak.
std::size_t early_times(const Grid& grid, const Evidence& reference, const Reading& reading) {
  std::vector<double> infected(grid.times.size());
  for (std::size_t time = 0; time < infected.size(); ++time)
    infected[time] = total_at(grid, reference.mean, time, reading.infected);
  return std::ranges::max_element(infected) - infected.begin() + 1;
}

/// The chance of having died out, and the runs that it was taken from.
std::pair<double, double> extinct_by(const Evidence& evidence, std::size_t time) {
  if (time < evidence.early_extinct.size()) return {evidence.early_extinct[time], early_runs};
  return {evidence.extinct[time], evidence.runs};
}

std::string series_name(const Grid& grid, std::size_t series) {
  const auto& labels = grid.groups[series % grid.groups.size()];
  const std::string& variable = grid.variables[series / grid.groups.size()];
  return labels.empty() ? variable : fmt::format("{}[{}]", variable, fmt::join(labels, ","));
}

void decide(const std::vector<Errors>& kinds, double sampling, double tolerance, MethodResult& result) {
  const auto differs = [&](const Errors& kind) { return kind.excess() > tolerance; };
  const auto place = [](const Errors& errors) {
    const auto& [value, margin, variable, time] = errors.clearest;
    if (variable.empty())
      return fmt::format("its {} by t = {} is off by {}", errors.what, rounded(time), percent(value));
    return fmt::format("its {} of {} at t = {} is off by {} of the peak", errors.what, variable, rounded(time),
                       percent(value));
  };
  const double ceiling = std::ranges::max_element(kinds, {}, &Errors::ceiling)->ceiling;
  if (std::ranges::any_of(kinds, differs)) {
    result.verdict = Verdict::differs;
    result.reason = place(*std::ranges::find_if(kinds, differs));
  } else if (std::ranges::any_of(kinds, &Errors::suspect)) {
    result.reason =
        place(*std::ranges::find_if(kinds, &Errors::suspect)) + ", which more runs may show to be beyond the tolerance";
  } else if (ceiling <= tolerance) {
    result.verdict = Verdict::agrees;
    result.reason = "every error is within the tolerance";
  } else if (sampling > 2 / enough_runs) {
    result.reason = "there are too few runs to tell";
  } else {
    result.verdict = Verdict::agrees;
    result.reason = fmt::format("no error beyond the tolerance shows, and any above {} would", percent(ceiling));
  }
}

}  // namespace

double normal_threshold(double probability) {
  double low = -40;
  double high = 40;
  for (int halving = 0; halving < 60; ++halving) {
    const double z = (low + high) / 2;
    (std::erfc(z / std::numbers::sqrt2) / 2 > probability ? low : high) = z;
  }
  return low;
}

std::vector<double> peaks(const Grid& grid, const Curves& curves) {
  std::vector<double> result(grid.values_per_time(), 1);
  for (std::size_t i = 0; i < grid.size(); ++i) {
    double& peak = result[i % result.size()];
    peak = std::max({peak, std::abs(curves.mean[i]), curves.sd[i]});
  }
  return result;
}

MethodResult judge(const Evidence& method, const Evidence& reference, const Grid& grid, const Reading& reading,
                   double tolerance) {
  const std::size_t series = grid.values_per_time();
  const std::size_t early =
      method.extinct.empty() || reference.extinct.empty() ? 0 : early_times(grid, reference, reading);
  // Bonferroni's correction over all the two-sided comparisons, which holds however they are correlated.
  const auto comparisons = static_cast<double>(2 * grid.size() + method.distribution.size() + early);
  const double z = normal_threshold(false_alarm_rate / (2 * comparisons));
  const double sampling = sampling_factor(static_cast<double>(method.runs), static_cast<double>(reference.runs));
  const auto units = peaks(grid, reference);
  std::vector<std::string> names(series);
  for (std::size_t s = 0; s < series; ++s) names[s] = series_name(grid, s);

  // Each noise is the larger of the two sides', so that a rare event that only one of them saw is not mistaken for
  // a difference.
  Errors mean{"mean"};
  Errors sd{"sd"};
  Errors distribution{"distribution"};
  Errors extinction{"chance of dying out"};
  const auto see = [&](Errors& errors, std::size_t s, std::size_t time, double difference, double variance) {
    errors.see({std::abs(difference) / units[s], z * std::sqrt(variance) / units[s], names[s], grid.times[time]},
               tolerance);
  };
  for (std::size_t i = 0; i < grid.size(); ++i) {
    const double spread = std::max(method.sd[i], reference.sd[i]);
    see(mean, i % series, i / series, method.mean[i] - reference.mean[i], spread * spread * sampling);
    // The second term matters for two equally likely values, whose sampled sd has no noise of first order.
    see(sd, i % series, i / series, method.sd[i] - reference.sd[i],
        std::max(sd_noise(method, i), sd_noise(reference, i)) * sampling + std::pow(z * spread * sampling / 2, 2));
  }
  for (std::size_t k = 0; k < method.distribution.size(); ++k) {
    const auto [distance, noise] = wasserstein(method.distribution[k], reference.distribution[k]);
    see(distribution, k % series, reading.checkpoints[k / series], distance,
        noise * noise * sampling_factor(method.distribution_runs, reference.distribution_runs));
  }
  for (std::size_t time = 0; time < early; ++time) {
    const auto [p, p_runs] = extinct_by(method, time);
    const auto [q, q_runs] = extinct_by(reference, time);
    const double margin = z * std::sqrt(std::max({p * (1 - p), q * (1 - q), 0.0}) * sampling_factor(p_runs, q_runs));
    extinction.see({std::abs(p - q), margin, "", grid.times[time]}, tolerance);
  }

  MethodResult result{static_cast<const Curves&>(method), mean.largest, sd.largest, distribution.largest};
  if (early > 0) result.extinction_error = extinction.largest;
  decide({mean, sd, distribution, extinction}, sampling, tolerance, result);
  return result;
}

}  // namespace epijump::detail::analysis
