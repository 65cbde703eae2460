#include "compare/evidence.hpp"

#include <algorithm>

#include "compare/verdict.hpp"

namespace epijump::detail::analysis {
namespace {

constexpr double max_kept_values = 5e6;
constexpr std::size_t max_final_sizes = 1'000'000;

Marginal empirical(std::vector<double> sample) {
  std::ranges::sort(sample);
  Marginal marginal;
  for (const double value : sample) {
    if (marginal.values.empty() || value != marginal.values.back()) {
      marginal.values.push_back(value);
      marginal.probabilities.push_back(0);
    }
    ++marginal.probabilities.back();
  }
  for (double& probability : marginal.probabilities) probability /= static_cast<double>(sample.size());
  return marginal;
}

}  // namespace

double total_at(const Grid& grid, std::span<const double> values, std::size_t time,
                std::span<const std::size_t> variables) {
  double sum = 0;
  for (const std::size_t variable : variables) {
    for (const double value : values.subspan(grid.index(time, variable), grid.groups.size())) sum += value;
  }
  return sum;
}

void Collector::see(const Run& run) {
  const Grid& grid = run.grid;
  const std::size_t series = grid.values_per_time();
  if (evidence_.runs++ == 0) {
    origin_.assign(run.values.begin(), run.values.end());
    power_sums_.resize(grid.size());
    samples_.resize(reading_.checkpoints.size() * series);
    evidence_.late = evidence_.late_infected = std::vector<MeanAndSd>(grid.variables.size());
    if (run.outcome) {
      evidence_.extinct.resize(grid.times.size());
      evidence_.surviving.resize(grid.times.size());
    }
  }
  for (std::size_t i = 0; i < origin_.size(); ++i) {
    const double d = run.values[i] - origin_[i];
    const double square = d * d;
    auto& sums = power_sums_[i];
    sums = {sums[0] + d, sums[1] + square, sums[2] + square * d, sums[3] + square * square};
  }
  if (evidence_.distribution_runs * static_cast<double>(samples_.size()) < max_kept_values) {
    ++evidence_.distribution_runs;
    for (std::size_t k = 0; k < samples_.size(); ++k) {
      samples_[k].push_back(run.values[reading_.checkpoints[k / series] * series + k % series]);
    }
  }
  for (std::size_t v = 0; v < grid.variables.size(); ++v) {
    const double total = total_at(grid, run.values, grid.times.size() - 1, {&v, 1});
    evidence_.late[v].add(total);
    if (run.outcome && run.outcome->final_infected > 0) evidence_.late_infected[v].add(total);
  }
  if (run.outcome) see_outcome(run, *run.outcome);
}

void Collector::see_outcome(const Run& run, const Outcome& outcome) {
  const bool survived = outcome.final_infected > 0 || outcome.peak >= reading_.take_off;
  for (std::size_t time = 0; time < run.grid.times.size(); ++time) {
    const double infected = total_at(run.grid, run.values, time, reading_.infected);
    // The ODE shows a deep trough as zero, but has not died out.
    evidence_.extinct[time] += infected <= 0 && outcome.extinction_time;
    if (survived) evidence_.surviving[time].add(infected);
  }
  if (survived) {
    evidence_.peak.add(outcome.peak);
    evidence_.peak_time.add(outcome.peak_time);
  }
  if (final_sizes_.size() < max_final_sizes) final_sizes_.push_back(outcome.infections);
}

Evidence Collector::finish(Method method, const Statistics& statistics) {
  evidence_.method = method;
  evidence_.seconds = statistics.meta.seconds;
  evidence_.mean = statistics.mean;
  evidence_.sd = statistics.sd;
  if (method == Method::master) {
    finish_exact(statistics);
  } else if (method == Method::lna) {
    finish_normal(statistics.grid);
  } else {
    finish_ensemble();
  }
  if (!is_stochastic(method)) {
    evidence_.runs = 0;
    evidence_.distribution_runs = 0;
  }
  return std::move(evidence_);
}

/// The single path of ode or nsfd is an ensemble of one.
void Collector::finish_ensemble() {
  const auto n = static_cast<double>(evidence_.runs);
  for (const auto& [s1, s2, s3, s4] : power_sums_) {
    const double m = s1 / n;
    evidence_.fourth_moment.push_back((s4 - 4 * m * s3 + 6 * m * m * s2) / n - 3 * m * m * m * m);
  }
  for (auto& sample : samples_) evidence_.distribution.push_back(empirical(std::move(sample)));
  for (double& share : evidence_.extinct) share /= n;
  if (!final_sizes_.empty()) evidence_.final_size = empirical(std::move(final_sizes_));
}

void Collector::finish_exact(const Statistics& statistics) {
  for (std::size_t i = 0; i < statistics.distribution.size(); ++i) {
    const auto& [values, probabilities] = statistics.distribution[i];
    double& moment = evidence_.fourth_moment.emplace_back();
    for (std::size_t k = 0; k < values.size(); ++k)
      moment += probabilities[k] * std::pow(values[k] - evidence_.mean[i], 4);
  }
  const std::size_t series = statistics.grid.values_per_time();
  for (const std::size_t time : reading_.checkpoints) {
    for (std::size_t s = 0; s < series; ++s)
      evidence_.distribution.push_back(statistics.distribution[time * series + s]);
  }
  if (!reading_.infected.empty()) evidence_.extinct = statistics.extinction_probability;
  evidence_.final_size = statistics.final_size;
}

void Collector::finish_normal(const Grid& grid) {
  constexpr int points = 500;
  std::vector<double> standard(points);
  for (int k = 0; k < points; ++k) standard[k] = -normal_threshold((k + 0.5) / points);
  for (const double sd : evidence_.sd) evidence_.fourth_moment.push_back(3 * std::pow(sd, 4));
  for (const std::size_t time : reading_.checkpoints) {
    for (std::size_t i = grid.index(time, 0); i < grid.index(time + 1, 0); ++i) {
      std::vector<double> values = standard;
      for (double& value : values) value = evidence_.mean[i] + evidence_.sd[i] * value;
      evidence_.distribution.push_back(empirical(std::move(values)));
    }
  }
}

}  // namespace epijump::detail::analysis
