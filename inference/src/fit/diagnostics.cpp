#include "fit/diagnostics.hpp"

#include <algorithm>
#include <boost/math/special_functions/erf.hpp>
#include <numbers>
#include <numeric>

namespace epijump::detail::inference {
namespace {

constexpr std::size_t least_diagnosed_draws = 4;

/// The two halves of each chain, without the middle draw of an odd one.
std::vector<double> split_chains(std::span<const double> values, std::size_t chains) {
  const std::size_t length = values.size() / chains;
  std::vector<double> halves;
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (length % 2 == 0 || k % length != length / 2) halves.push_back(values[k]);
  }
  return halves;
}

/// The normal scores of the ranks, with Blom's offset. Ties share their mean rank.
std::vector<double> normal_scores(const std::vector<double>& values) {
  std::vector<double> sorted = values;
  std::ranges::sort(sorted);
  std::vector<double> scores;
  for (const double value : values) {
    const auto [first, end] = std::equal_range(sorted.begin(), sorted.end(), value);
    const double rank = static_cast<double>(first - sorted.begin()) + static_cast<double>(end - first + 1) / 2;
    const double level = (rank - 3.0 / 8) / (static_cast<double>(values.size()) + 1.0 / 4);
    scores.push_back(-std::numbers::sqrt2 * boost::math::erfc_inv(2 * level));
  }
  return scores;
}

/// Chains less their own means, with the two variances that R-hat compares.
struct CentredChains {
  CentredChains(std::vector<double> draws, std::size_t chains)
      : values(std::move(draws)), length(values.size() / chains) {
    std::vector<double> means;
    for (std::size_t c = 0; c < chains; ++c) {
      const auto chain = std::span(values).subspan(c * length, length);
      means.push_back(mean_of(chain));
      for (double& value : chain) value -= means.back();
    }
    const auto n = static_cast<double>(length);
    within = autocovariance(0) * n / (n - 1);
    overall = autocovariance(0) + variance_of(means);
  }

  double autocovariance(std::size_t lag) const {
    double sum = 0;
    for (std::size_t first = 0; first < values.size(); first += length) {
      for (std::size_t k = first + lag; k < first + length; ++k) sum += values[k] * values[k - lag];
    }
    return sum / static_cast<double>(values.size());
  }
  double autocorrelation(std::size_t lag) const { return lag == 0 ? 1 : 1 - (within - autocovariance(lag)) / overall; }

  std::vector<double> values;
  std::size_t length;
  double within, overall;
};

double rank_rhat(const std::vector<double>& halves, std::size_t count) {
  const CentredChains scores(normal_scores(halves), count);
  return std::sqrt(scores.overall / scores.within);
}

bool can_diagnose(std::span<const double> values, std::size_t chains) {
  return values.size() / chains >= least_diagnosed_draws && std::ranges::min(values) < std::ranges::max(values);
}

}  // namespace

double mean_of(std::span<const double> values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

double variance_of(std::span<const double> values) {
  const double mean = mean_of(values);
  double squares = 0;
  for (const double value : values) squares += (value - mean) * (value - mean);
  return squares / (static_cast<double>(values.size()) - 1);
}

double quantile_of(std::vector<double> values, double level) {
  std::ranges::sort(values);
  const double place = level * static_cast<double>(values.size() - 1);
  const auto below = static_cast<std::size_t>(place);
  return std::lerp(values[below], values[std::min(below + 1, values.size() - 1)], place - static_cast<double>(below));
}

std::vector<double> column_of(const std::vector<std::vector<double>>& rows, std::size_t column) {
  std::vector<double> values;
  for (const auto& row : rows) values.push_back(row[column]);
  return values;
}

// Geyer's initial monotone sequence: pairs of autocorrelations are summed while they are positive, and may not rise.
double bulk_ess(std::span<const double> values, std::size_t chains) {
  if (!can_diagnose(values, chains)) return NAN;
  const CentredChains scores(normal_scores(split_chains(values, chains)), 2 * chains);
  double sum = 0;
  double least_pair = INFINITY;
  double even = 1;
  double pair = even + scores.autocorrelation(1);
  for (std::size_t lag = 2; lag + 2 < scores.length && pair > 0; lag += 2) {
    least_pair = std::min(least_pair, pair);
    sum += least_pair;
    even = scores.autocorrelation(lag);
    pair = even + scores.autocorrelation(lag + 1);
  }
  const auto total = static_cast<double>(scores.values.size());
  const double time = -1 + 2 * sum + (pair >= 0 ? even : std::max(even, 0.0));
  return total / std::max(time, 1 / std::log10(total));
}

PosteriorSummary summarise(std::string name, std::span<const double> values, std::size_t chains) {
  const auto quantile = [&](double level) { return quantile_of({values.begin(), values.end()}, level); };
  PosteriorSummary summary{std::move(name), mean_of(values), std::sqrt(variance_of(values)), quantile(0.025),
                           quantile(0.5),   quantile(0.975), bulk_ess(values, chains),       NAN};
  if (!can_diagnose(values, chains)) return summary;
  std::vector<double> halves = split_chains(values, chains);
  const double of_bulk = rank_rhat(halves, 2 * chains);
  const double median = quantile_of(halves, 0.5);
  for (double& value : halves) value = std::abs(value - median);
  summary.rhat = std::fmax(of_bulk, rank_rhat(halves, 2 * chains));
  return summary;
}

double distribution_gap(std::vector<double> first, std::vector<double> second) {
  std::ranges::sort(first);
  std::ranges::sort(second);
  const auto share = [](const std::vector<double>& sample, double x) {
    return static_cast<double>(std::ranges::upper_bound(sample, x) - sample.begin()) /
           static_cast<double>(sample.size());
  };
  double gap = 0;
  for (const auto* sample : {&first, &second}) {
    for (const double x : *sample) gap = std::max(gap, std::abs(share(first, x) - share(second, x)));
  }
  return gap;
}

}  // namespace epijump::detail::inference
