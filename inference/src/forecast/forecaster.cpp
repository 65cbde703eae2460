// The filter keeps only who descends from whom. The chosen particle's past is then run again from its keys.
#include "forecast/forecaster.hpp"

#include <algorithm>

#include "engine/stream.hpp"

namespace epijump::detail::inference {
namespace {

/// A filter that is lost is tried again with so many times the particles, up to the most.
constexpr std::int64_t retry_factor = 4;
constexpr std::int64_t most_retried_particles = 1'000'000;

}  // namespace

Forecaster::Forecaster(const ForecastPlan& plan, Watch& watch) : plan_(plan), watch_(watch) {
  for (const ObservedProcess& process : plan.processes) workers_.emplace_back(process, watch);
}

std::vector<double> Forecaster::start_of(std::size_t scenario, std::int64_t run) {
  const auto start = workers_[scenario].coordinates.start(plan_.values_of(run, plan_.processes[scenario]));
  return {start.begin(), start.end()};
}

double Forecaster::least_ess_share(std::uint64_t seed, std::int64_t run, std::int64_t particles) {
  const auto values = plan_.values_of(run, plan_.processes[0]);
  const Estimate estimate = workers_[0].estimate(values, {particles}, key_for(seed, "pilot", run), INFINITY);
  return estimate.ess.empty() ? 1 : std::ranges::min(estimate.ess) / static_cast<double>(particles);
}

std::vector<std::uint64_t> Forecaster::choose_past(std::span<const double> start, std::uint64_t key,
                                                   std::int64_t particles, bool may_grow, Monitor& monitor) {
  const ObservedProcess& process = plan_.processes[0];
  if (!process.method().stochastic()) {
    std::vector<std::uint64_t> keys;
    for (std::size_t stage = 0; stage <= process.last_observed_stage(); ++stage)
      keys.push_back(key_for(key, "past", stage));
    return keys;
  }
  ParticleFilter& filter = workers_[0].filter;
  for (;; particles *= retry_factor) {
    const FilterPlan plan{start, static_cast<std::size_t>(particles), key_for(key, "filter", particles), 1, true};
    const FilterResult result = filter.run(plan, monitor);
    if (std::isfinite(result.log_likelihood)) return filter.lineage(Stream(key)() % plan.particles);
    if (!may_grow || particles * retry_factor > most_retried_particles)
      throw RunError(plan_.problem.lost_at(result.shares.size() - 1, particles));
  }
}

void Forecaster::step(std::size_t scenario, std::size_t stage, std::uint64_t key, std::vector<double>& state,
                      std::vector<double>& values, Monitor& monitor) {
  ProcessRunner& runner = workers_[scenario].filter.runner();
  for (const std::uint32_t entry : plan_.processes[scenario].incidences()) state[entry] = 0;
  runner.advance(stage, {state.data(), 1, state.size(), true}, key, monitor);
  runner.report(stage, state.data(), key_for(key, "noise"), &values[plan_.grid.index(stage, 0)]);
}

ForecastRun Forecaster::run(std::uint64_t seed, std::int64_t run, std::int64_t particles, bool may_grow) {
  Monitor monitor(watch_.polling());
  const std::uint64_t key = key_for(seed, "forecast", run);
  const std::vector<double> start = start_of(0, run);
  const auto keys = choose_past(start, key, particles, may_grow, monitor);
  std::vector<double> reached = start;
  std::vector<double> past(plan_.grid.size());
  for (std::size_t stage = 0; stage < keys.size(); ++stage) step(0, stage, keys[stage], reached, past, monitor);

  ForecastRun result{std::vector(workers_.size(), past)};
  for (std::size_t s = 0; s < workers_.size(); ++s) {
    std::vector<double> state = s == 0 ? reached : start_of(s, run);
    if (s > 0)
      workers_[s].filter.runner().take_over({plan_.processes[0], start, reached, keys.size() - 1}, plan_.scenarios[s],
                                            key, state);
    for (std::size_t stage = keys.size(); stage < plan_.grid.times.size(); ++stage)
      step(s, stage, key_for(key, "future", stage), state, result.values[s], monitor);
  }
  result.warnings = monitor.warnings();
  return result;
}

}  // namespace epijump::detail::inference
