#include "methods/master/propagator.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "engine/integrator.hpp"
#include "job/threads.hpp"
#include "job/work.hpp"
#include "run/clock.hpp"
#include "simd/vector_evaluator.hpp"

namespace epijump::detail::engine {
namespace {

/// A state with less probability than this is dropped.
constexpr double negligible = 1e-15;
/// What the frontier may swallow over the whole run when rates change in time.
constexpr double allowed_leak = 1e-10;

/// The states that one thread takes at a time.
constexpr std::size_t stretch = 8192;

/// One step, for a stretch of states, of the chain that jumps at `uniform_rate`. Each state gathers its inflow, which
/// is faster than scattering its outflow and lets threads share the work. `fixed` is the number of channels, or 0.
template <std::size_t fixed>
void step_chain(const StateSpace& space, double uniform_rate, const double* now, double* next, std::size_t first,
                std::size_t last) {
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
  // Adding and taking away a tiny number flushes what would otherwise decay into slow subnormals.
#pragma omp simd
  for (std::size_t i = first; i < last; ++i)
    next[i] = ((next[i] + (uniform_rate - exit_rate[i]) * now[i]) * pause + 1e-100) - 1e-100;
}

}  // namespace

Propagator::Propagator(const Job& job, const Kinetics& kinetics, std::size_t most_states, int threads, Monitor& monitor)
    : space(job, kinetics, most_states),
      probabilities{1},
      job_(job),
      kinetics_(kinetics),
      monitor_(monitor),
      threads_(threads) {
  space.index_of(job.starts[0]);
}

void Propagator::remap(const std::function<void(std::span<double>)>& change) {
  std::vector<double> states, kept;
  for (std::size_t i = 0; i < probabilities.size(); ++i) {
    if (probabilities[i] <= negligible) continue;
    states.insert(states.end(), space.state(i).begin(), space.state(i).end());
    kept.push_back(probabilities[i]);
  }
  monitor_.spend(static_cast<double>(kept.size()) * new_state_work(space.channels(), kinetics_.slots));
  space.clear();
  probabilities.assign(kept.size(), 0);
  for (std::size_t i = 0; i < kept.size(); ++i) {
    const auto state = std::span(states).subspan(i * kinetics_.slots, kinetics_.slots);
    change(state);
    probabilities[space.index_of(state)] += kept[i];
  }
  probabilities.resize(space.size());
}

void Propagator::advance(double from, double to) {
  for (Clock clock{from}; clock.until(to) > 0;) {
    const auto held =
        static_cast<std::size_t>(std::ranges::count_if(probabilities, [](double p) { return p > negligible; }));
    if (!space.timed() && space.size() > held * 5 / 4 + 10'000 && least_rate_ == 0) remap([](std::span<double>) {});
    const double left = clock.until(to);
    const double done = space.timed() ? integrate(clock.time, left) : uniformise(clock.time, left);
    most_held = std::max(most_held, space.size());
    if (done == left) return;
    clock.advance(done);
  }
}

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
    if (now[i] > negligible && !space.is_open(i)) space.open(i, t);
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
    if (!space.is_open(i)) space.open(i, t);
    fastest = std::max(fastest, space.exit_rate(i));
    ++held;
  }
  if (fastest == 0) return left;
  const double rate = std::max(1.05 * fastest, std::exchange(least_rate_, 0));
  if (steps > 2e4 && rate * (job_.t_end - t) * held > 2e12) {
    throw Unsupported(
        job_.system.origin,
        fmt::format(
            "master cannot run this model: at t = {:.6g} it has states that are left at a rate of {:.2g}, so it is "
            "too stiff, or it explodes; use ssa",
            t, fastest));
  }
  const double length = std::min(left, std::min(400.0, 20 + held) / rate);
  const double mean = rate * length;
  std::vector<double> now = probabilities;
  std::vector<double> next;
  std::vector<double> sum;
  std::size_t sorted = 0;
  border_.clear();
  double weight = std::exp(-mean);
  for (double k = 1; k < mean + 2 || weight > 1e-13; weight *= mean / k++, ++steps) {
    if (!update_border(t, rate, now, sorted)) {
      least_rate_ = 1.3 * rate;
      return 0;
    }
    sum.resize(now.size());
    next.resize(now.size());
    const auto step = space.channels() == 2 ? step_chain<2> : step_chain<0>;
    for_each_index((now.size() + stretch - 1) / stretch, now.size() > 4 * stretch ? threads_ : 1,
                   [&, weight](std::size_t part) {
                     const std::size_t first = part * stretch;
                     const std::size_t last = std::min(first + stretch, now.size());
                     step(space, rate, now.data(), next.data(), first, last);
                     if (weight < negligible) return;
#pragma omp simd
                     for (std::size_t i = first; i < last; ++i) sum[i] += weight * now[i];
                   });
    now.swap(next);
    monitor_.progress(t / job_.t_end, master_step_work(now.size(), space.channels(), false));
  }
  probabilities = std::move(sum);
  return length;
}

void Propagator::widen(double t, std::span<const double> reached, double least) {
  std::vector<std::uint32_t> layer;
  for (std::size_t i = 0; i < reached.size(); ++i) {
    if (!space.is_open(i) && reached[i] > least) layer.push_back(i);
  }
  const std::size_t enough = space.size() * 3 / 2 + 1000;
  for (int depth = 0; depth < depth_ && (depth == 0 || space.size() < enough); ++depth) {
    for (const std::uint32_t i : std::exchange(layer, {})) {
      if (space.is_open(i)) continue;
      space.open(i, t);
      for (const std::uint32_t target : space.targets(i)) layer.push_back(target);
    }
  }
}

// With rates that change in time the equations are integrated as they stand, on a fixed set of states. A step in
// which the frontier swallows too much is done again on a wider set.
double Propagator::integrate(double t, double left) {
  widen(t, probabilities, negligible);
  const std::size_t n = space.size();
  const std::size_t channels = space.channels();
  const Rows states(kinetics_.slots + 1, n);
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t slot = 0; slot < kinetics_.slots; ++slot) states[slot][i] = space.state(i)[slot];
  }
  double* const clock = states[kinetics_.slots];
  const VectorEvaluator rates(Tape(kinetics_.graph, kinetics_.rates(), kinetics_.slots), n, states.pointers(), clock);
  const auto drift = [&](double elapsed, const double* p, double* slope) {
    std::fill_n(clock, n, t + elapsed);
    rates.run(n);
    std::fill_n(slope, n, 0.0);
    for (std::size_t i = 0; i < n; ++i) {
      for (std::size_t j = 0; j < channels; ++j) {
        const std::size_t to = space.targets(i)[j];
        const double rate = rates[j][i];
        if (to == i) continue;
        if (!(rate >= 0 && rate < INFINITY)) [[unlikely]] {
          if (p[i] > 1e-12) check_rates(job_.system, t + elapsed, space.state(i));
          continue;
        }
        slope[i] -= rate * p[i];
        slope[to] += rate * p[i];
      }
    }
  };
  Integrator integrator({.size = n, .drift = drift, .absolute_tolerance = 1e-14, .relative_tolerance = 1e-9});
  probabilities.resize(n);
  integrator.start(0, probabilities);
  std::vector<std::size_t> frontier;
  for (std::size_t i = 0; i < n; ++i) {
    if (!space.is_open(i)) frontier.push_back(i);
  }
  const auto swallowed = [&](std::span<const double> p) {
    double sum = 0;
    for (const std::size_t i : frontier) sum += p[i];
    return sum;
  };
  const double before = swallowed(probabilities);
  double done = 0;
  for (; done < left; done = integrator.time(), ++steps) {
    if (!integrator.step(left))
      throw RunError(fmt::format("the master equation cannot be followed past t = {}", t + done));
    monitor_.progress((t + done) / job_.t_end, master_step_work(n, channels, true));
    const auto reached = integrator.state();
    if (swallowed(reached) - before > allowed_leak * integrator.time() / job_.t_end + 1e-14) {
      // Some state has at least the average share of the leak, so the set always grows.
      widen(t, reached, 0.01 * swallowed(reached) / static_cast<double>(frontier.size()));
      depth_ = std::min(depth_ + 1 + depth_ / 4, 1000);
      break;
    }
    probabilities.assign(reached.begin(), reached.end());
  }
  for (const std::size_t i : frontier) probabilities[i] = 0;
  return done;
}

}  // namespace epijump::detail::engine
