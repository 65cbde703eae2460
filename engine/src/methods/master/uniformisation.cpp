// The master equation with rates that are constant between stops.
#include <algorithm>
#include <utility>

#include "engine/threads.hpp"
#include "job/work.hpp"
#include "methods/master/propagator.hpp"

namespace epijump::detail::engine {
namespace {

/// The uniform rate is this much above the fastest state's, so that its somewhat faster neighbours fit too.
constexpr double rate_headroom = 1.05;
/// What the rate is raised by when they do not.
constexpr double rate_increase = 1.3;
/// The mean number of steps in a slice. Long slices waste fewer steps on the Poisson tail, but exp(-mean) must not
/// underflow, and a distribution over few states soon outgrows its rate: it gets one step for each, and a few more.
constexpr double longest_slice = 400;
constexpr double shortest_slice = 20;
/// A slice serves at most so many outputs. They share one Poisson tail, but each adds a sum to the steps.
constexpr std::size_t most_outputs = 6;
/// The weight at which the Poisson tail is cut off.
constexpr double least_weight = 1e-13;
/// A share of the negligible below which a probability becomes 0 in any step, before it decays into slow subnormals.
constexpr double flushed_share = 1e-15;
/// The blocks that one thread takes at a time, and how many stretches it takes for threads to pay.
constexpr std::size_t stretch = 1024;
constexpr std::size_t fewest_for_threads = 8;
/// Moving the window costs as much as so many steps. It moves when it has wasted as much by staying.
constexpr double steps_to_move_window = 100;

}  // namespace

// The last step of a slice lies well ahead in time, so what it holds will be needed soon.
void Propagator::move_window() {
  if (now_.empty()) return;
  const auto needed = [&](std::size_t i) { return probabilities[i] > negligible || now_[i] > negligible; };
  std::size_t misfits = space.size() - space.sorted();
  for (std::size_t i = 0; i < space.sorted(); ++i) misfits += space.is_open(i) && !needed(i);
  wasted_ += static_cast<double>(slice_steps_ * misfits);
  if (wasted_ < steps_to_move_window * static_cast<double>(space.size())) return;
  wasted_ = 0;
  monitor_.spend(steps_to_move_window * master_step_work(space.size(), space.channels(), false));
  std::vector<std::uint32_t> kept;
  for (std::uint32_t i = 0; i < space.size(); ++i) {
    if (space.is_open(i) && needed(i)) kept.push_back(i);
  }
  next_.assign(probabilities.begin(), probabilities.end());
  probabilities.clear();
  for (const std::uint32_t i : space.keep(kept)) probabilities.push_back(next_[i]);
}

/// Starts the sums, and returns the length of the slice. If it cannot take all that is left, it ends on an
/// output where there is one.
double Propagator::plan_slice(double t, double left, double longest, double uniform_rate) {
  std::vector<double> ends;
  for (const double output : passing_.first(std::min(passing_.size(), most_outputs))) {
    if (output - t < std::min(left, longest)) ends.push_back(std::max(output - t, 0.0));
  }
  if (ends.empty() || (left <= longest && ends.size() < most_outputs)) ends.push_back(std::min(left, longest));
  sums_.resize(ends.size());
  for (std::size_t k = 0; k < ends.size(); ++k) {
    sums_[k].mean = uniform_rate * ends[k];
    sums_[k].weight = std::exp(-sums_[k].mean);
    sums_[k].values.clear();
  }
  return ends.back();
}

bool Propagator::is_complete(const PoissonSum& sum) const {
  return static_cast<double>(slice_steps_) > sum.mean + 1 && sum.last_weight <= tightened(least_weight);
}

void Propagator::take_step(double uniform_rate) {
  const std::size_t blocks = space.blocks();
  now_.resize((blocks + 1) * Inflows::block_size);
  next_.resize(now_.size());
  adding_.clear();
  for (PoissonSum& sum : sums_) {
    sum.values.resize(now_.size());
    if (slice_steps_ % 2 == 1 && sum.last_weight + sum.weight > tightened(least_weight) && !is_complete(sum))
      adding_.push_back({sum.values.data(), sum.last_weight, sum.weight});
  }
  const ChainStep step{.inflows = space.inflows(),
                       .channels = space.channels(),
                       .exit_rates = space.exit_rates(),
                       .uniform_rate = uniform_rate,
                       .cutoff = flushed_share * negligible,
                       .border_cutoff = negligible,
                       .now = now_.data(),
                       .next = next_.data(),
                       .sums = adding_};
  reached_.resize((blocks + stretch - 1) / stretch);
  for_each_index(reached_.size(), reached_.size() < fewest_for_threads ? 1 : threads_, [this, &step](std::size_t k) {
    // Going to and fro, a step begins with what is still in the cache.
    const std::size_t part = slice_steps_ % 2 == 0 ? k : reached_.size() - 1 - k;
    reached_[part].clear();
    step_chain(step, part * stretch, std::min((part + 1) * stretch, space.blocks()), reached_[part]);
  });
  for (const auto& jump : space.triggering_jumps()) {
    next_[jump.to] += now_[jump.from] * jump.rate / uniform_rate;
    if (!space.is_open(jump.to) || space.exit_rate(jump.to) > uniform_rate) reached_[0].push_back(jump.to);
  }
  now_.swap(next_);
  ++slice_steps_;
  for (PoissonSum& sum : sums_) {
    sum.last_weight = sum.weight;
    sum.weight *= sum.mean / static_cast<double>(slice_steps_);
  }
}

/// What reaches the border is dropped while it is negligible. Beyond that a state of the frontier is opened, and one
/// that is too fast makes this return false.
bool Propagator::open_reached(double t, double uniform_rate) {
  for (const auto& states : reached_) {
    for (const std::uint32_t i : states) {
      if (now_[i] <= negligible) {
        now_[i] = 0;
        continue;
      }
      if (!space.is_open(i)) open(i, t);
      if (space.exit_rate(i) > uniform_rate) return false;
    }
  }
  return true;
}

// Uniformisation (Jensen, 1953): the chain's k-th step, weighted by the Poisson chance of k jumps in the slice.
double Propagator::uniformise(double t, double left) {
  if (least_rate_ == 0) move_window();
  double fastest = 0;
  double held = 0;
  for (std::size_t i = 0; i < probabilities.size(); ++i) {
    if (probabilities[i] <= negligible) {
      probabilities[i] = 0;
      continue;
    }
    if (!space.is_open(i)) open(i, t);
    fastest = std::max(fastest, space.exit_rate(i));
    ++held;
  }
  now_.clear();
  if (fastest == 0) return left;
  const double rate = std::max(rate_headroom * fastest, std::exchange(least_rate_, 0));
  const double length = plan_slice(t, left, std::min(longest_slice, shortest_slice + held) / rate, rate);
  now_.assign(probabilities.begin(), probabilities.end());
  next_.clear();
  reached_.clear();
  slice_steps_ = 0;
  while (!is_complete(sums_.back())) {
    if (!open_reached(t, rate)) {
      least_rate_ = rate_increase * rate;
      return 0;
    }
    take_step(rate);
    ++steps;
    report(t, master_step_work(space.size(), space.channels(), false));
  }
  const auto result = [&](const PoissonSum& sum) { return std::span(sum.values).first(space.size()); };
  for (std::size_t k = 0; k + 1 < sums_.size(); ++k) pass_output(result(sums_[k]));
  probabilities.assign(result(sums_.back()).begin(), result(sums_.back()).end());
  return length;
}

}  // namespace epijump::detail::engine
