#include "methods/master/master.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "engine/threads.hpp"
#include "methods/master/propagator.hpp"
#include "methods/master/state_count.hpp"

namespace epijump::detail::engine {
namespace {

/// States are numbered in 32 bits.
constexpr std::int64_t largest_max_states = 2'000'000'000;
/// In operations, written out over all groups. A larger model has too many counts for any useful set of states.
constexpr std::size_t largest_model = 20'000;

/// The law of a quantity that has values[i] with probabilities[i].
Marginal marginal_of(std::span<const double> values, std::span<const double> probabilities) {
  const auto [lowest, highest] = std::ranges::minmax(values);
  std::vector<std::pair<double, double>> atoms;
  if (highest - lowest < static_cast<double>(values.size()) &&
      std::ranges::all_of(values, [](double x) { return x == static_cast<double>(static_cast<std::int64_t>(x)); })) {
    atoms.resize(static_cast<std::size_t>(highest - lowest) + 1);
    for (std::size_t k = 0; k < atoms.size(); ++k) atoms[k].first = lowest + static_cast<double>(k);
    for (std::size_t i = 0; i < values.size(); ++i)
      atoms[static_cast<std::size_t>(values[i] - lowest)].second += probabilities[i];
  } else {
    for (std::size_t i = 0; i < values.size(); ++i) atoms.emplace_back(values[i], probabilities[i]);
    std::ranges::sort(atoms,
                      [](const auto& a, const auto& b) { return std::is_lt(std::strong_order(a.first, b.first)); });
  }
  Marginal marginal;
  for (const auto& [value, probability] : atoms) {
    if (probability == 0) continue;
    if (marginal.values.empty() || marginal.values.back() != value) {
      marginal.values.push_back(value);
      marginal.probabilities.push_back(0);
    }
    marginal.probabilities.back() += probability;
  }
  return marginal;
}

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

void record(const Job& job, const Options& options, const Propagator& chain, double t, Statistics& result) {
  std::vector<std::size_t> held;
  std::vector<double> probabilities;
  for (std::size_t i = 0; i < chain.probabilities.size(); ++i) {
    if (chain.probabilities[i] > 0) {
      held.push_back(i);
      probabilities.push_back(chain.probabilities[i]);
    }
  }
  const std::size_t count = job.grid.values_per_time();
  const std::size_t n = held.size();
  Recorder recorder(job.system, job.observation);
  std::vector<double> table(count * n);
  std::vector<double> row(count);
  std::vector<double> infections;
  double extinct = 0;
  for (std::size_t i = 0; i < n; ++i) {
    const double* state = chain.space.state(held[i]).data();
    recorder.record(t, state, 1, row.data());
    for (std::size_t v = 0; v < count; ++v) table[v * n + i] = row[v];
    if (infected_total(job.system, state) == 0) extinct += probabilities[i];
    if (options.final_size && t == job.t_end)
      infections.push_back(OutcomeTracker().finish(job.system, *job.infections, state).infections);
  }
  for (std::size_t v = 0; v < count; ++v) {
    Marginal marginal = marginal_of(std::span(table).subspan(v * n, n), probabilities);
    describe(marginal, result);
    if (options.distribution) result.distribution.push_back(std::move(marginal));
  }
  if (!job.system.infected.empty()) result.extinction_probability.push_back(std::min(extinct, 1.0));
  if (!infections.empty()) result.final_size = marginal_of(infections, probabilities);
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
  for (const double t : job.times) {
    chain.advance_to(t);
    record(job, options, chain, t, result);
    if (!job.observation.incidences.empty()) chain.restart(t);
  }
  result.meta.states = std::max(chain.most_held, chain.space.size());
  result.meta.events = chain.steps;
}

}  // namespace epijump::detail::engine
