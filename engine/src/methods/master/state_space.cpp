#include "methods/master/state_space.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cassert>

#include "models/digest.hpp"

namespace epijump::detail::engine {
namespace {

/// A power of two, as the table's size always is.
constexpr std::size_t first_buckets = 1024;

std::uint64_t hash_of(std::span<const double> state) {
  Digest digest;
  for (const double x : state) digest(x + 0.0);
  return digest(0).value();
}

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
      tables_{Inflows(channels())},
      spare_(tables_),
      buckets_(first_buckets) {}

void StateSpace::clear() {
  tables_.states.clear();
  tables_.exit_rates.clear();
  tables_.targets.clear();
  tables_.inflows.resize(0);
  size_ = 0;
  sorted_ = 0;
  tables_.triggering_jumps.clear();
  std::ranges::fill(buckets_, 0);
}

std::size_t StateSpace::bucket_of(std::span<const double> wanted) const {
  std::size_t bucket = hash_of(wanted) & (buckets_.size() - 1);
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
  append(wanted);
  if (2 * size() > buckets_.size()) fill_buckets();
  return index;
}

void StateSpace::append(std::span<const double> counts) {
  for (const double count : counts) tables_.states.push_back(count);
  for (std::size_t j = 0; j < channels(); ++j) tables_.targets.push_back(size_);
  if (size_++ % Inflows::block_size != 0) return;
  tables_.exit_rates.resize(tables_.exit_rates.size() + Inflows::block_size, -1);
  tables_.inflows.resize(blocks());
}

void StateSpace::fill_buckets() {
  buckets_.assign(std::max(first_buckets, std::bit_ceil(2 * size())), 0);
  const std::size_t mask = buckets_.size() - 1;
  for (std::size_t i = 0; i < size(); ++i) {
    std::size_t bucket = hash_of(state(i)) & mask;
    while (buckets_[bucket] != 0) bucket = (bucket + 1) & mask;
    buckets_[bucket] = i + 1;
  }
}

std::vector<std::uint32_t> StateSpace::sorted_with_targets(std::span<const std::uint32_t> states) const {
  enum Role : char { dropped, target, given };
  std::vector<Role> roles(size(), dropped);
  for (const std::uint32_t i : states) roles[i] = given;
  const auto lead_to = [&](std::uint32_t i) { roles[i] = std::max(roles[i], target); };
  for (const std::uint32_t i : states) std::ranges::for_each(targets(i), lead_to);
  for (const TriggeringJump& jump : tables_.triggering_jumps) {
    if (roles[jump.from] == given) lead_to(jump.to);
  }
  std::vector<std::uint32_t> order;
  for (std::uint32_t i = 0; i < size(); ++i) {
    if (roles[i] != dropped) order.push_back(i);
  }
  const auto by_counts = [&](std::uint32_t a, std::uint32_t b) {
    return std::ranges::lexicographical_compare(state(a), state(b));
  };
  const auto unsorted = std::ranges::lower_bound(order, sorted_);
  std::sort(unsorted, order.end(), by_counts);
  std::inplace_merge(order.begin(), unsorted, order.end(), by_counts);
  return order;
}

std::vector<std::uint32_t> StateSpace::keep(std::span<const std::uint32_t> open_states) {
  std::vector<std::uint32_t> order = sorted_with_targets(open_states);
  std::vector<std::uint32_t> renumbered(size());
  std::swap(tables_, spare_);
  const Tables& old = spare_;
  clear();
  for (const std::uint32_t i : order) {
    renumbered[i] = size();
    append(std::span(old.states).subspan(i * kinetics_->slots, kinetics_->slots));
  }
  sorted_ = size();
  fill_buckets();
  for (const std::uint32_t i : open_states) {
    const std::uint32_t from = renumbered[i];
    tables_.exit_rates[from] = old.exit_rates[i];
    for (std::size_t j = 0; j < channels(); ++j) {
      const std::uint32_t target = old.targets[i * channels() + j];
      if (target == i) continue;
      tables_.targets[from * channels() + j] = renumbered[target];
      tables_.inflows.add(from, renumbered[target], j, old.inflows.rate(target, j));
    }
  }
  for (TriggeringJump jump : old.triggering_jumps) {
    if (!std::ranges::binary_search(open_states, jump.from)) continue;
    jump.from = renumbered[jump.from];
    jump.to = renumbered[jump.to];
    tables_.triggering_jumps.push_back(jump);
  }
  return order;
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
        tables_.triggering_jumps.push_back(
            {static_cast<std::uint32_t>(i), index_of(outcome), static_cast<std::uint32_t>(j), share, rate * share});
      });
      continue;
    }
    const std::uint32_t to = index_of(scratch_);
    tables_.targets[i * channels() + j] = to;
    tables_.inflows.add(i, to, j, rate);
  }
  tables_.exit_rates[i] = total;
}

void refuse_states(const Job& job, const std::string& how_many) {
  throw Unsupported(job.system.origin,
                    fmt::format("master cannot run this model: its distribution spreads over {} states. Use ssa, or "
                                "hybrid or lna for a large population, or raise --max-states",
                                how_many));
}

}  // namespace epijump::detail::engine
