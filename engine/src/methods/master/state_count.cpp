#include "methods/master/state_count.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include "engine/limits.hpp"
#include "engine/work_limit.hpp"
#include "job/work.hpp"
#include "methods/lna/lna.hpp"
#include "methods/master/state_space.hpp"

namespace epijump::detail::engine {
namespace {

/// The estimate counts the states within this many standard deviations of the mean, at this many times.
constexpr double estimate_radius = 4;
constexpr double estimate_times = 50;
/// A count with less variance than this, given the others, has one value and adds no dimension.
constexpr double least_variance = 0.1;
/// Linear noise gets nowhere in its second of work with more counts than this.
constexpr std::size_t most_counts_for_linear_noise = 100;
/// Keeps the gamma function finite. The estimate is past any limit long before.
constexpr double largest_gamma_argument = 100;
constexpr double largest_estimate = 1e100;
/// Searching the reachable states takes some milliseconds up to this many, and about a second for this many numbers.
constexpr std::size_t quick_search_states = 20'000;
constexpr std::size_t longest_search_numbers = 30'000'000;

/// What a StateSpace keeps for each state, in units of a double.
std::size_t numbers_per_state(const Kinetics& kinetics) { return kinetics.slots + 2 * kinetics.channels.size(); }

/// The lattice points near the mean of a normal law in which each count has such a variance, given those before it.
double states_near_mean(std::span<const double> variances) {
  double points = 1;
  double dimensions = 0;
  for (const double variance : variances) {
    if (!(variance > least_variance)) continue;
    points *= estimate_radius * std::sqrt(variance);
    ++dimensions;
  }
  return points * std::pow(std::numbers::pi, dimensions / 2) /
         std::tgamma(std::min(dimensions / 2 + 1, largest_gamma_argument));
}

/// A cruder estimate for a model that is too large for linear noise: each count varies by itself, through the events
/// that the initial rates give while it is still much the same.
double states_by_initial_rates(const Job& job, const Kinetics& kinetics) {
  const std::vector<double>& start = job.starts[0];
  GroupEvaluator rates(kinetics.graph, kinetics.rates(), kinetics.slots);
  rates.run(0, 0, start.data());
  std::vector<double> variances(kinetics.slots);
  for (std::size_t j = 0; j < kinetics.channels.size(); ++j) {
    for (const Term& change : kinetics.channels[j].changes) {
      if (change.slot < kinetics.compartments && change.amount < 0) variances[change.slot] += rates[j] * job.t_end;
    }
  }
  // A count that only one transition drains has a binomial law, whose variance is at most a quarter of it.
  for (std::size_t i = 0; i < kinetics.compartments; ++i) variances[i] = std::min(variances[i], start[i] / 4);
  return states_near_mean(variances);
}

/// By the linear noise approximation, at the time when the states are most, as far as that approximation gets.
double states_by_linear_noise(const Job& job, const Options& options, Monitor& monitor) {
  Statistics noise;
  const auto go_on = [&](double) { return !options.on_progress || options.on_progress(0); };
  const Options coarse{.method = Method::lna,
                       .t_end = job.grid.times.back(),
                       .every = job.t_end / estimate_times,
                       .scale = options.scale,
                       .quantiles = {},
                       .on_progress = go_on};
  // Only a hint is wanted, so it gets a second at most.
  Monitor quiet(coarse, std::min(work_per_second, monitor.work_left()));
  try {
    Job lna(job.model, coarse, quiet);
    noise.grid = lna.grid;
    solve_lna(lna, coarse, quiet, noise);
  } catch (const Cancelled&) {
    throw;
  } catch (const Error&) {
    // What was recorded up to the failure still counts.
  }
  monitor.spend(quiet.work());
  const std::size_t n = noise.grid.values_per_time();
  double most = 0;
  for (auto& covariance : noise.covariance) {
    // Elimination leaves each count's variance given those before it.
    std::vector<double> variances(n);
    for (std::size_t k = 0; k < n; ++k) {
      variances[k] = covariance[k * n + k];
      if (!(variances[k] > least_variance)) continue;
      for (std::size_t i = k + 1; i < n; ++i) {
        for (std::size_t j = k + 1; j < n; ++j)
          covariance[i * n + j] -= covariance[i * n + k] * covariance[k * n + j] / variances[k];
      }
    }
    most = std::max(most, states_near_mean(variances));
  }
  return most;
}

bool reaches_at_most(const Job& job, const Kinetics& kinetics, std::size_t most, Monitor& monitor) {
  StateSpace space(job, kinetics, most);
  const double work = new_state_work(kinetics.channels.size(), kinetics.slots);
  try {
    space.index_of(job.starts[0]);
    for (std::size_t i = 0; i < space.size(); ++i) {
      monitor.spend(work);
      space.open(i, 0);
    }
  } catch (const OutOfWork&) {
    throw;
  } catch (const Error&) {
    return false;
  }
  return true;
}

}  // namespace

std::size_t states_that_fit(const Job& job, const Kinetics& kinetics) {
  // The probabilities and their scratch copies and sums, the exit rate, and the hash table.
  constexpr std::size_t other_numbers = 10;
  // The states have a spare table, and a value that is not whole is kept with its probability.
  const std::size_t numbers = 2 * (numbers_per_state(kinetics) + job.grid.values_per_time()) + other_numbers;
  // Vectors that grow by doubling may take twice what they hold.
  return static_cast<std::size_t>(available_memory() / 2 / static_cast<double>(2 * sizeof(double) * numbers));
}

// The estimate is far too high for a distribution with two humps, so it only counts if the reachable states, which
// are an upper bound, are too many as well.
void check_state_count(const Job& job, const Kinetics& kinetics, const Options& options, std::size_t most,
                       Monitor& monitor) {
  const std::size_t affordable = longest_search_numbers / numbers_per_state(kinetics);
  if (job.t_end == 0 || reaches_at_most(job, kinetics, std::min({most, affordable, quick_search_states}), monitor))
    return;
  const double estimate = job.system.state_size() > most_counts_for_linear_noise
                              ? states_by_initial_rates(job, kinetics)
                              : states_by_linear_noise(job, options, monitor);
  if (estimate <= static_cast<double>(most) || reaches_at_most(job, kinetics, std::min(most, affordable), monitor))
    return;
  refuse_states(job, fmt::format("more than {} (perhaps {:.0e})", most, std::min(estimate, largest_estimate)));
}

}  // namespace epijump::detail::engine
