#include "methods/master/master.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "engine/threads.hpp"
#include "methods/master/histogram.hpp"
#include "methods/master/propagator.hpp"
#include "methods/master/state_count.hpp"

namespace epijump::detail::engine {
namespace {

/// States are numbered in 32 bits.
constexpr std::int64_t largest_max_states = 2'000'000'000;
/// In operations, written out over all groups. A larger model has too many counts for any useful set of states.
constexpr std::size_t largest_model = 20'000;

/// Appends the mean, sd and quantiles, given that the state was not lost.
void describe(const Marginal& marginal, Statistics& result) {
  const auto& [values, probabilities] = marginal;
  std::vector<double> below(values.size());
  std::partial_sum(probabilities.begin(), probabilities.end(), below.begin());
  const double mass = below.back();
  const double mode = values[std::ranges::max_element(probabilities) - probabilities.begin()];
  double shift = 0;
  double variance = 0;
  for (std::size_t k = 0; k < values.size(); ++k) shift += probabilities[k] / mass * (values[k] - mode);
  for (std::size_t k = 0; k < values.size(); ++k)
    variance += probabilities[k] / mass * std::pow(values[k] - mode - shift, 2);
  result.mean.push_back(mode + shift);
  result.sd.push_back(std::sqrt(variance));
  for (std::size_t q = 0; q < result.quantiles.size(); ++q) {
    result.quantiles[q].push_back(
        values[std::ranges::lower_bound(below, result.quantile_levels[q] * mass) - below.begin()]);
  }
}

void record(const Job& job, const Options& options, const StateSpace& space, double t,
            std::span<const double> probabilities, Statistics& result) {
  const bool with_final_size = options.final_size && t == job.t_end;
  Recorder recorder(job.system, job.observation);
  std::vector<double> row(job.grid.values_per_time());
  std::vector<Histogram> histograms;
  Histogram infections(0, probabilities.size());
  double extinct = 0;
  for (std::size_t i = 0; i < probabilities.size(); ++i) {
    const double probability = probabilities[i];
    if (probability <= 0) continue;
    const double* state = space.state(i).data();
    recorder.record(t, state, 1, row.data());
    while (histograms.size() < row.size()) histograms.emplace_back(row[histograms.size()], probabilities.size());
    for (std::size_t v = 0; v < row.size(); ++v) histograms[v].add(row[v], probability);
    if (infected_total(job.system, state) == 0) extinct += probability;
    if (with_final_size)
      infections.add(OutcomeTracker().finish(job.system, *job.infections, state).infections, probability);
  }
  for (Histogram& histogram : histograms) {
    Marginal marginal = std::move(histogram).marginal();
    describe(marginal, result);
    if (options.distribution) result.distribution.push_back(std::move(marginal));
  }
  if (!job.system.infected.empty()) result.extinction_probability.push_back(std::min(extinct, 1.0));
  if (with_final_size) result.final_size = std::move(infections).marginal();
  if (t == job.times.back())
    result.meta.error_bound = std::abs(1 - std::accumulate(probabilities.begin(), probabilities.end(), 0.0L));
}

}  // namespace

MasterPlan::MasterPlan(const Job& job, const Options& options) {
  if (options.max_states < 1 || options.max_states > largest_max_states)
    throw InputError(fmt::format("--max-states must lie between 1 and {}", largest_max_states));
  refuse_triggers_that_need_the_time(job);
  if (flat_size(job.system) > largest_model) refuse_states(job, "far too many");
  kinetics = prepare_kinetics(job, Layout::runs, false);
  most_states = std::min(static_cast<std::size_t>(options.max_states), states_that_fit(job, kinetics));
  allowance = std::max(1.0, static_cast<double>(options.max_states) / static_cast<double>(Options{}.max_states));
}

void solve_master(const Job& job, const Options& options, Monitor& monitor, Statistics& result) {
  const MasterPlan plan(job, options);
  check_state_count(job, plan.kinetics, options, plan.most_states, monitor);

  result.meta.threads = options.threads > 0 ? options.threads : available_threads();
  Propagator chain(job, plan, job.starts[0], result.meta.threads, monitor);
  result.quantiles.resize(options.quantiles.size());
  const auto see = [&](double t, std::span<const double> probabilities) {
    record(job, options, chain.space, t, probabilities, result);
  };
  if (job.observation.incidences.empty()) {
    chain.advance_through(job.times, see);
  } else {
    for (const double t : job.times) {
      chain.advance_to(t);
      see(t, chain.probabilities);
      chain.restart(t);
    }
  }
  result.meta.states = std::max(chain.most_held, chain.space.size());
  result.meta.events = chain.steps;
}

}  // namespace epijump::detail::engine
