#include "methods/nsfd/nsfd.hpp"

#include <algorithm>

#include "job/refusals.hpp"
#include "job/work.hpp"
#include "methods/nsfd/mickens_map.hpp"
#include "run/path.hpp"
#include "run/scheduler.hpp"

namespace epijump::detail::engine {

/// The scheme is of first order, and this many steps keep a typical epidemic within 1% of the ODE.
constexpr double default_steps = 10'000;

void solve_nsfd(const Job& job, const Options& options, Monitor& monitor, Statistics& result) {
  const System& system = job.system;
  const auto& times = job.grid.times;
  const double dt = job.dt.value_or(job.t_end / default_steps);
  const double step_work = nsfd_step_work(system);
  MickensMap map(system);
  Scheduler scheduler(system, job.timeline, false);
  Recorder recorder(system, job.observation);
  OutcomeTracker tracker;
  Path path{std::vector<double>(job.grid.size())};
  std::vector<double> state = job.starts[0];
  std::vector<double> between = state;
  std::size_t next_time = 0;
  std::size_t whole_steps = 0;
  scheduler.arrive(0, state);
  for (double t = 0; t < job.t_end; ++path.steps) {
    tracker.see(t, infected_total(system, state.data()));
    const double stop = scheduler.next_stop(t, state);
    const double on_grid = decimal_time(0, dt, whole_steps + 1);
    const double end = std::min(stop, on_grid);
    const std::vector<double> before = state;
    if (!map.step(t, end - t, state)) {
      check_rates(system, t, state);
      throw explosion(system, t, state);
    }
    // Output times do not shorten the steps, so that --dt alone decides the map.
    for (; times[next_time] < end; ++next_time) {
      for (std::size_t i = 0; i < state.size(); ++i)
        between[i] = std::lerp(before[i], state[i], (times[next_time] - t) / (end - t));
      recorder.record(times[next_time], between.data(), 1, &path.values[job.grid.index(next_time, 0)]);
    }
    t = end;
    whole_steps += end == on_grid;
    if (!(std::ranges::max(state) < 1e150)) throw explosion(system, t, state);
    tracker.see(t, infected_total(system, state.data()));
    if (t == stop) scheduler.arrive(t, state);
    scheduler.react(t, state);
    monitor.progress(t / job.t_end, step_work);
  }
  recorder.record(job.t_end, state.data(), 1, &path.values[job.grid.index(next_time, 0)]);
  tracker.see(job.t_end, infected_total(system, state.data()));
  if (job.infections) path.outcome = tracker.finish(system, *job.infections, state.data());
  report_path(std::move(path), job, options, result);
}

void refuse_for_nsfd(const System& system) {
  for (const Channel& channel : system.channels) {
    if (std::ranges::count_if(channel.changes, [](const Term& term) { return term.amount < 0; }) > 1)
      refuse(Method::nsfd, channel, "has more than one source; use ode");
  }
}

}  // namespace epijump::detail::engine
