#include "methods/master/state_space.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cassert>

#include "models/digest.hpp"

namespace epijump::detail::engine {
namespace {

/// A power of two, as the table's size always is.
constexpr std::size_t first_buckets = 1024;

}  // namespace

StateSpace::StateSpace(const Job& job, const Kinetics& kinetics, std::size_t most)
    : job_(&job),
      kinetics_(&kinetics),
      most_(most),
      timed_(std::ranges::any_of(kinetics.rates(), [&](NodeId rate) { return kinetics.graph[rate].uses & uses_time; })),
      triggered_by_counts_((kinetics.graph[kinetics.alarm].uses & uses_counts) != 0),
      rates_(kinetics.graph, kinetics.rates(), kinetics.slots),
      alarm_(kinetics.graph, {&kinetics.alarm, 1}, kinetics.slots),
      events_(job),
      buckets_(first_buckets) {}

void StateSpace::clear() {
  states_.clear();
  exit_rates_.clear();
  inflow_rates_.clear();
  targets_.clear();
  sources_.clear();
  triggering_jumps_.clear();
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

bool StateSpace::changes_trigger(double t, std::span<const double> reached) {
  if (!triggered_by_counts_) return false;
  alarm_.run(t, 0, reached.data());
  return alarm_[0] != 0;
}

void StateSpace::open(std::size_t i, double t) {
  assert(!is_open(i));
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
    total += rate;
    if (changes_trigger(t, scratch_)) {
      events_.after_jump(t, scratch_, [&](std::span<const double> outcome, double share) {
        triggering_jumps_.push_back(
            {static_cast<std::uint32_t>(i), index_of(outcome), static_cast<std::uint32_t>(j), share, rate * share});
      });
      continue;
    }
    const std::uint32_t to = index_of(scratch_);
    targets_[i * channels() + j] = to;
    sources_[to * channels() + j] = i;
    inflow_rates_[to * channels() + j] = rate;
  }
  exit_rates_[i] = total;
}

void refuse_states(const Job& job, const std::string& how_many) {
  throw Unsupported(job.system.origin,
                    fmt::format("master cannot run this model: its distribution spreads over {} states. Use ssa, or "
                                "hybrid or lna for a large population, or raise --max-states",
                                how_many));
}

}  // namespace epijump::detail::engine
