// The master equation with rates that change smoothly in time.
#include <algorithm>
#include <utility>

#include "engine/integrator.hpp"
#include "job/work.hpp"
#include "methods/master/propagator.hpp"
#include "simd/vector_evaluator.hpp"

namespace epijump::detail::engine {
namespace {

/// What the frontier may swallow over the whole run.
constexpr double allowed_leak = 1e-10;
constexpr double absolute_tolerance = 1e-14;
constexpr double relative_tolerance = 1e-9;
/// A state with less than this may hold nothing but the integrator's error, so a bad rate there is no fault.
constexpr double surely_reached = 100 * absolute_tolerance;
/// A frontier state is opened if it holds this share of the average leak.
constexpr double leak_share_to_open = 0.01;
/// One widening adds at most half as many states as there are and this many more, in at most this many layers.
constexpr std::size_t widening_states = 1000;
constexpr int deepest_widening = 1000;

/// Returns false if the steps have shrunk to nothing, or the equations are stiff and too many.
bool try_step(Integrator& integrator, double limit) {
  try {
    return integrator.step(limit);
  } catch (const RunError&) {
    return false;
  }
}

}  // namespace

void Propagator::widen(double t, std::span<const double> reached, double least) {
  std::vector<std::uint32_t> layer;
  for (std::size_t i = 0; i < reached.size(); ++i) {
    if (!space.is_open(i) && reached[i] > least) layer.push_back(i);
  }
  const std::size_t enough = space.size() * 3 / 2 + widening_states;
  for (int depth = 0; depth < depth_ && (depth == 0 || space.size() < enough); ++depth) {
    for (const std::uint32_t i : std::exchange(layer, {})) {
      if (space.is_open(i)) continue;
      const std::size_t known = space.triggering_jumps().size();
      open(i, t);
      for (const std::uint32_t target : space.targets(i)) layer.push_back(target);
      for (const auto& jump : space.triggering_jumps().subspan(known)) layer.push_back(jump.to);
    }
  }
}

// The equations are integrated as they stand, on a fixed set of states. A step in which the frontier swallows too much
// is done again on a wider set.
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
  std::optional<std::pair<double, std::size_t>> bad_rate;  // Its time and state.
  const auto drift = [&](double elapsed, const double* p, double* slope) {
    std::fill_n(clock, n, t + elapsed);
    rates.run(n);
    std::fill_n(slope, n, 0.0);
    const auto flow = [&](std::size_t from, std::size_t to, double rate) {
      if (to == from) return;
      if (!(rate >= 0 && rate < INFINITY)) [[unlikely]] {
        if (p[from] > surely_reached && !bad_rate) bad_rate.emplace(t + elapsed, from);
        return;
      }
      slope[from] -= rate * p[from];
      slope[to] += rate * p[from];
    };
    for (std::size_t i = 0; i < n; ++i) {
      for (std::size_t j = 0; j < channels; ++j) flow(i, space.targets(i)[j], rates[j][i]);
    }
    for (const auto& jump : space.triggering_jumps())
      flow(jump.from, jump.to, jump.share * rates[jump.channel][jump.from]);
  };
  Integrator integrator({.size = n,
                         .drift = drift,
                         .absolute_tolerance = tightened(absolute_tolerance),
                         .relative_tolerance = relative_tolerance});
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
  while (done < left) {
    const bool moved = try_step(integrator, left);
    if (bad_rate) check_rates(job_.system, bad_rate->first, space.state(bad_rate->second));
    if (!moved) refuse_pace(t + done);
    if (integrator.implicit()) monitor_.spend(ode_step_work(0, n, true));
    report(t + done, master_step_work(n, channels, true));
    const auto reached = integrator.state();
    if (swallowed(reached) - before > tightened(allowed_leak * integrator.time() / job_.t_end + absolute_tolerance)) {
      // Some state has at least the average share of the leak, so the set always grows.
      widen(t, reached, leak_share_to_open * swallowed(reached) / static_cast<double>(frontier.size()));
      depth_ = std::min(depth_ + 1 + depth_ / 4, deepest_widening);
      break;
    }
    probabilities.assign(reached.begin(), reached.end());
    done = integrator.time();
    ++steps;
  }
  for (const std::size_t i : frontier) probabilities[i] = 0;
  return done;
}

}  // namespace epijump::detail::engine
