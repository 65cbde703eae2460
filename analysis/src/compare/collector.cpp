#include "compare/collector.hpp"

#include <algorithm>
#include <cassert>

#include "engine/method_traits.hpp"

namespace epijump::detail::analysis {
namespace {

/// These two keep an ensemble's distributions to some tens of megabytes.
constexpr std::size_t most_distinct_values = 3'000'000;
constexpr std::size_t most_pending_values = 1'000'000;
/// The final size is only drawn, for which these are plenty.
constexpr std::int64_t most_final_sizes = 1'000'000;
/// The equally likely values that stand for a normal law. Their Wasserstein distance from it is 0.3% of its sd.
constexpr int normal_points = 500;

/// Nanoseconds for a value that is summed, and for one that is sorted.
constexpr double summing_work = 4;
constexpr double sorting_work = 50;

Evidence from_summary(Method method, const Statistics& statistics) {
  Evidence evidence;
  evidence.method = method;
  evidence.mean = statistics.mean;
  evidence.sd = statistics.sd;
  return evidence;
}

}  // namespace

void RunCollector::PowerSums::add(double value) {
  const double deviation = value - origin;
  const double square = deviation * deviation;
  first += deviation;
  second += square;
  third += square * deviation;
  fourth += square * square;
}

Moments RunCollector::PowerSums::moments(double count) const {
  const double shift = first / count;
  const double squares = std::max(second - shift * first, 0.0);
  return {.mean = origin + shift,
          .sd = count > 1 ? std::sqrt(squares / (count - 1)) : 0,
          .fourth = (fourth - 4 * shift * third + 6 * shift * shift * second) / count - 3 * std::pow(shift, 4)};
}

double RunCollector::work_per_run(const Grid& grid) const {
  const std::size_t sorted = readout_.shape_times.size() * grid.values_per_time() + 1;
  return summing_work * static_cast<double>(grid.size()) + sorting_work * static_cast<double>(sorted);
}

void RunCollector::begin(const Run& run) {
  const Grid& grid = run.grid;
  for (const double value : run.values) values_.push_back({.origin = value});
  shapes_.resize(readout_.shape_times.size() * grid.values_per_time());
  running_.late.resize(grid.variables.size());
  running_.late_if_infected.resize(grid.variables.size());
  if (!run.outcome) return;
  peak_.origin = run.outcome->peak;
  infections_.origin = run.outcome->infections;
  running_.extinct.resize(grid.times.size());
  running_.survivors_infected.resize(grid.times.size());
}

void RunCollector::see(const Run& run) {
  const Grid& grid = run.grid;
  if (runs() == 0) begin(run);
  assert(run.values.size() == values_.size());
  ++running_.runs;
  for (std::size_t i = 0; i < values_.size(); ++i) values_[i].add(run.values[i]);
  if (!shapes_.empty() && !shapes_full_) see_shapes(run);
  for (std::size_t v = 0; v < grid.variables.size(); ++v) {
    const double total = total_at(grid, run.values, grid.times.size() - 1, {&v, 1});
    running_.late[v].add(total);
    if (run.outcome && run.outcome->final_infected > 0) running_.late_if_infected[v].add(total);
  }
  if (run.outcome) see_outcome(run, *run.outcome);
}

void RunCollector::see_shapes(const Run& run) {
  const std::size_t series = run.grid.values_per_time();
  auto shape = shapes_.begin();
  for (const std::size_t time : readout_.shape_times) {
    for (const double value : run.values.subspan(time * series, series)) (shape++)->add(value);
  }
  ++running_.distribution_runs;
  const auto runs_per_merge = static_cast<std::int64_t>(most_pending_values / shapes_.size() + 1);
  if (running_.distribution_runs % runs_per_merge != 0) return;
  std::size_t held = 0;
  for (EmpiricalDistribution& distribution : shapes_) {
    distribution.merge_pending();
    held += distribution.distinct_values();
  }
  shapes_full_ = held > most_distinct_values;
}

void RunCollector::see_outcome(const Run& run, const Outcome& outcome) {
  const bool survived = outcome.final_infected > 0 || outcome.peak >= readout_.take_off;
  for (std::size_t time = 0; time < run.grid.times.size(); ++time) {
    const double infected = total_at(run.grid, run.values, time, readout_.infected);
    // The ODE shows a deep trough as zero, but has not died out.
    if (infected <= 0 && outcome.extinction_time) ++running_.extinct[time];
    if (survived) running_.survivors_infected[time].add(infected);
  }
  if (survived) {
    running_.survivors_peak.add(outcome.peak);
    running_.survivors_peak_time.add(outcome.peak_time);
  }
  peak_.add(outcome.peak);
  infections_.add(outcome.infections);
  if (runs() <= most_final_sizes) final_size_.add(outcome.infections);
}

Evidence RunCollector::evidence(Method method) {
  assert(runs() > 0);
  const auto count = static_cast<double>(runs());
  Evidence evidence = running_;
  evidence.method = method;
  if (!traits_of(method).stochastic()) {
    evidence.runs = 0;
    evidence.distribution_runs = 0;
  }
  for (const PowerSums& sums : values_) {
    const Moments moments = sums.moments(count);
    evidence.mean.push_back(moments.mean);
    evidence.sd.push_back(moments.sd);
    evidence.fourth_moment.push_back(moments.fourth);
  }
  for (EmpiricalDistribution& shape : shapes_) {
    shape.merge_pending();
    evidence.distribution.push_back(shape.marginal());
  }
  if (evidence.extinct.empty()) return evidence;
  for (double& share : evidence.extinct) {
    share /= count;
    evidence.extinction.push_back({share, evidence.runs});
  }
  evidence.peak = peak_.moments(count);
  evidence.infections = infections_.moments(count);
  final_size_.merge_pending();
  evidence.final_size = final_size_.marginal();
  return evidence;
}

Evidence exact_evidence(Method method, const Statistics& statistics, const Readout& readout) {
  const Grid& grid = statistics.grid;
  assert(statistics.distribution.size() == grid.size());
  Evidence evidence = from_summary(method, statistics);
  for (std::size_t i = 0; i < grid.size(); ++i) {
    const auto& [values, probabilities] = statistics.distribution[i];
    double& moment = evidence.fourth_moment.emplace_back();
    for (std::size_t k = 0; k < values.size(); ++k)
      moment += probabilities[k] * std::pow(values[k] - evidence.mean[i], 4);
  }
  for (const std::size_t time : readout.shape_times) {
    for (std::size_t i = grid.index(time, 0); i < grid.index(time + 1, 0); ++i)
      evidence.distribution.push_back(statistics.distribution[i]);
  }
  if (!readout.infected.empty()) evidence.extinct = statistics.extinction_probability;
  for (const double chance : evidence.extinct) evidence.extinction.push_back({.share = chance});
  return evidence;
}

Evidence normal_evidence(Method method, const Statistics& statistics, const Readout& readout) {
  const Grid& grid = statistics.grid;
  Evidence evidence = from_summary(method, statistics);
  for (const double sd : evidence.sd) evidence.fourth_moment.push_back(3 * std::pow(sd, 4));
  std::vector<double> standard(normal_points);
  for (int k = 0; k < normal_points; ++k) standard[k] = -normal_threshold((k + 0.5) / normal_points);
  for (const std::size_t time : readout.shape_times) {
    for (std::size_t i = grid.index(time, 0); i < grid.index(time + 1, 0); ++i) {
      EmpiricalDistribution shape;
      for (const double z : standard) shape.add(evidence.mean[i] + evidence.sd[i] * z);
      shape.merge_pending();
      evidence.distribution.push_back(shape.marginal());
    }
  }
  return evidence;
}

}  // namespace epijump::detail::analysis
