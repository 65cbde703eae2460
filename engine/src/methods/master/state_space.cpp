#include "methods/master/state_space.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "engine/work_limit.hpp"
#include "job/work.hpp"
#include "methods/lna/lna.hpp"
#include "models/digest.hpp"

namespace epijump::detail::engine {
namespace {

/// The lattice points within four standard deviations of the mean, by the linear noise approximation, at the
/// time when they are most, as far as that approximation gets.
double states_by_linear_noise(const Job& job, const Options& options, Monitor& monitor) {
  Statistics noise;
  const auto go_on = [&](double) { return !options.on_progress || options.on_progress(0); };
  const Options coarse{.method = Method::lna,
                       .t_end = job.t_end,
                       .every = job.t_end / 50,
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
      if (!(variance > 0.1)) continue;
      points *= 4 * std::sqrt(variance);
      ++dimensions;
      for (std::size_t i = k + 1; i < n; ++i) {
        for (std::size_t j = k + 1; j < n; ++j)
          covariance[i * n + j] -= covariance[i * n + k] * covariance[k * n + j] / variance;
      }
    }
    most = std::max(most, points * std::pow(M_PI, dimensions / 2) / std::tgamma(std::min(dimensions / 2 + 1, 100.0)));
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

StateSpace::StateSpace(const Job& job, const Kinetics& kinetics, std::size_t most)
    : job_(&job),
      kinetics_(&kinetics),
      most_(most),
      timed_(std::ranges::any_of(kinetics.rates(), [&](NodeId rate) { return kinetics.graph[rate].uses & uses_time; })),
      rates_(kinetics.graph, kinetics.rates(), kinetics.slots),
      buckets_(1024) {}

void StateSpace::clear() {
  states_.clear();
  exit_rates_.clear();
  inflow_rates_.clear();
  targets_.clear();
  sources_.clear();
  std::ranges::fill(buckets_, 0);
}

std::size_t StateSpace::bucket_of(std::span<const double> wanted) const {
  Digest digest;
  for (const double x : wanted) digest(x + 0.0);
  std::size_t bucket = digest(0).value() & (buckets_.size() - 1);
  while (buckets_[bucket] != 0 && !std::ranges::equal(state(buckets_[bucket] - 1), wanted))
    bucket = (bucket + 1) & (buckets_.size() - 1);
  return bucket;
}

std::uint32_t StateSpace::index_of(std::span<const double> wanted) {
  std::uint32_t& entry = buckets_[bucket_of(wanted)];
  if (entry != 0) return entry - 1;
  if (size() >= most_) refuse_states(*job_, fmt::format("more than {}", most_));
  const auto index = static_cast<std::uint32_t>(size());
  entry = index + 1;
  states_.insert(states_.end(), wanted.begin(), wanted.end());
  exit_rates_.push_back(-1);
  targets_.insert(targets_.end(), channels(), index);
  sources_.insert(sources_.end(), channels(), index);
  inflow_rates_.insert(inflow_rates_.end(), channels(), 0);
  if (2 * size() > buckets_.size()) {
    buckets_.assign(2 * buckets_.size(), 0);
    for (std::size_t i = 0; i < size(); ++i) buckets_[bucket_of(state(i))] = i + 1;
  }
  return index;
}

void StateSpace::open(std::size_t i, double t) {
  rates_.run(t, 0, state(i).data());
  double total = 0;
  for (std::size_t j = 0; j < channels(); ++j) {
    const Channel& channel = kinetics_->channels[j];
    const auto present = [&](const Term& need) { return state(i)[need.slot] >= need.amount; };
    const bool varies = timed_ && (kinetics_->graph[channel.rate].uses & uses_time);
    const double rate = varies ? 1 : rates_[j];
    if (!(rate >= 0 && rate < INFINITY)) check_rates(job_->system, t, state(i));
    if (rate == 0 || channel.changes.empty() || !std::ranges::all_of(channel.needs, present)) continue;
    scratch_.assign(state(i).begin(), state(i).end());
    for (const auto [slot, amount] : channel.changes) scratch_[slot] += amount;
    const std::uint32_t to = index_of(scratch_);
    targets_[i * channels() + j] = to;
    sources_[to * channels() + j] = i;
    inflow_rates_[to * channels() + j] = rate;
    total += rate;
  }
  exit_rates_[i] = total;
}

void refuse_states(const Job& job, const std::string& how_many) {
  throw Unsupported(job.system.origin,
                    fmt::format("master cannot run this model: its distribution spreads over {} states. Use ssa, or "
                                "hybrid or lna for a large population, or raise --max-states",
                                how_many));
}

// The estimate is far too high for a distribution with two humps, so it only counts if the reachable states, which
// are an upper bound, are too many as well.
void check_state_count(const Job& job, const Kinetics& kinetics, const Options& options, std::size_t most,
                       Monitor& monitor) {
  const std::size_t affordable = 30'000'000 / (kinetics.slots + 2 * kinetics.channels.size());
  if (job.t_end == 0 || reaches_at_most(job, kinetics, std::min({most, affordable, std::size_t{20'000}}), monitor))
    return;
  const double estimate = states_by_linear_noise(job, options, monitor);
  if (estimate <= static_cast<double>(most) || reaches_at_most(job, kinetics, std::min(most, affordable), monitor))
    return;
  refuse_states(job, fmt::format("more than {} (perhaps {:.0e})", most, estimate));
}

}  // namespace epijump::detail::engine
