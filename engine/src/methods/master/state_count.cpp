#include "methods/master/state_count.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include "engine/work_limit.hpp"
#include "job/limits.hpp"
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
/// Keeps the gamma function finite. The estimate is past any limit long before.
constexpr double largest_gamma_argument = 100;
/// Searching the reachable states takes some milliseconds up to this many, and about a second for this many numbers.
constexpr std::size_t quick_search_states = 20'000;
constexpr std::size_t longest_search_numbers = 30'000'000;

/// What a StateSpace keeps for each state, in units of a double.
std::size_t numbers_per_state(const Kinetics& kinetics) { return kinetics.slots + 2 * kinetics.channels.size(); }

/// The lattice points near the mean, by the linear noise approximation, at the
/// time when they are most, as far as that approximation gets.
double states_by_linear_noise(const Job& job, const Options& options, Monitor& monitor) {
  Statistics noise;
  const auto go_on = [&](double) { return !options.on_progress || options.on_progress(0); };
  const Options coarse{.method = Method::lna,
                       .t_end = job.t_end,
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
    double points = 1;
    double dimensions = 0;
    for (std::size_t k = 0; k < n; ++k) {
      const double variance = covariance[k * n + k];
      if (!(variance > least_variance)) continue;
      points *= estimate_radius * std::sqrt(variance);
      ++dimensions;
      for (std::size_t i = k + 1; i < n; ++i) {
        for (std::size_t j = k + 1; j < n; ++j)
          covariance[i * n + j] -= covariance[i * n + k] * covariance[k * n + j] / variance;
      }
    }
    most = std::max(most, points * std::pow(std::numbers::pi, dimensions / 2) /
                              std::tgamma(std::min(dimensions / 2 + 1, largest_gamma_argument)));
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
  // The probabilities and their scratch copies, the exit rate, and the hash table.
  constexpr std::size_t other_numbers = 6;
  const std::size_t numbers = numbers_per_state(kinetics) + job.grid.values_per_time() + other_numbers;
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
  const double estimate = states_by_linear_noise(job, options, monitor);
  if (estimate <= static_cast<double>(most) || reaches_at_most(job, kinetics, std::min(most, affordable), monitor))
    return;
  refuse_states(job, fmt::format("more than {} (perhaps {:.0e})", most, estimate));
}

}  // namespace epijump::detail::engine
