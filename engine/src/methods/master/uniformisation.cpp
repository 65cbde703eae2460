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
/// The weight at which the Poisson tail is cut off.
constexpr double least_weight = 1e-13;
/// Adding this and taking it away again flushes what would otherwise decay into slow subnormals.
constexpr double largest_flush = 1e-100;
/// The states that one thread takes at a time, and how many it takes for threads to pay.
constexpr std::size_t stretch = 8192;
constexpr std::size_t fewest_for_threads = 4 * stretch;

/// One step, for a stretch of states, of the chain that jumps at `uniform_rate`. Each state gathers its inflow, which
/// is faster than scattering its outflow and lets threads share the work. `fixed` is the number of channels, or 0.
template <std::size_t fixed>
void step_chain(const StateSpace& space, double uniform_rate, double flush, const double* now, double* next,
                std::size_t first, std::size_t last) {
  const std::size_t channels = fixed > 0 ? fixed : space.channels();
  const std::uint32_t* source = space.sources() + first * channels;
  const double* inflow_rate = space.inflow_rates() + first * channels;
  const double* exit_rate = space.exit_rates();
  const double pause = 1 / uniform_rate;
  for (std::size_t i = first; i < last; ++i) {
    double flow = channels > 0 ? *inflow_rate++ * now[*source++] : 0;
    for (std::size_t j = 1; j < channels; ++j) flow += *inflow_rate++ * now[*source++];
    next[i] = flow;
  }
#pragma omp simd
  for (std::size_t i = first; i < last; ++i)
    next[i] = ((next[i] + (uniform_rate - exit_rate[i]) * now[i]) * pause + flush) - flush;
}

}  // namespace

/// The border is the frontier and the states that are too fast for `uniform_rate`. What reaches it is dropped while it
/// is negligible. Beyond that a frontier state is opened, and a fast one makes this return false.
/// `sorted` counts the states that have been looked at.
bool Propagator::update_border(double t, double uniform_rate, std::vector<double>& now, std::size_t& sorted) {
  for (std::size_t k = 0; k < border_.size() || sorted < space.size();) {
    if (k == border_.size()) {
      border_.push_back(sorted++);
      now.resize(space.size());
    }
    const std::uint32_t i = border_[k];
    if (now[i] > negligible && !space.is_open(i)) open(i, t);
    if (space.is_open(i) && space.exit_rate(i) <= uniform_rate) {
      border_[k] = border_.back();
      border_.pop_back();
    } else if (now[i] > negligible) {
      return false;
    } else {
      now[i] = 0;
      ++k;
    }
  }
  return true;
}

// Uniformisation (Jensen, 1953): the chain's k-th step, weighted by the Poisson chance of k jumps in the slice.
double Propagator::uniformise(double t, double left) {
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
  if (fastest == 0) return left;
  const double rate = std::max(rate_headroom * fastest, std::exchange(least_rate_, 0));
  const double length = std::min(left, std::min(longest_slice, shortest_slice + held) / rate);
  const double mean = rate * length;
  const double flush = std::min(largest_flush, tightened(usual_negligible * usual_negligible));
  std::vector<double> now = probabilities;
  std::vector<double> next;
  std::vector<double> sum;
  std::size_t sorted = 0;
  border_.clear();
  double weight = std::exp(-mean);
  for (double k = 1; k < mean + 2 || weight > tightened(least_weight); ++k) {
    if (!update_border(t, rate, now, sorted)) {
      least_rate_ = rate_increase * rate;
      return 0;
    }
    sum.resize(now.size());
    next.resize(now.size());
    const auto step = space.channels() == 2 ? step_chain<2> : step_chain<0>;
    for_each_index((now.size() + stretch - 1) / stretch, now.size() > fewest_for_threads ? threads_ : 1,
                   [&, weight](std::size_t part) {
                     const std::size_t first = part * stretch;
                     const std::size_t last = std::min(first + stretch, now.size());
                     step(space, rate, flush, now.data(), next.data(), first, last);
                     if (weight < negligible) return;
#pragma omp simd
                     for (std::size_t i = first; i < last; ++i) sum[i] += weight * now[i];
                   });
    for (const auto& jump : space.triggering_jumps()) next[jump.to] += now[jump.from] * jump.rate / rate;
    now.swap(next);
    weight *= mean / k;
    ++steps;
    report(t, master_step_work(now.size(), space.channels(), false));
  }
  probabilities = std::move(sum);
  return length;
}

}  // namespace epijump::detail::engine
