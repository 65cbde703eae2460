#include "methods/nsfd/nsfd.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "engine/integrator.hpp"
#include "engine/progress_guard.hpp"
#include "engine/work_limit.hpp"
#include "job/refusals.hpp"
#include "job/work.hpp"
#include "methods/nsfd/switched_map.hpp"
#include "methods/ode/stalls.hpp"
#include "run/path.hpp"
#include "run/scheduler.hpp"

namespace epijump::detail::engine {
namespace {

/// The scheme is of first order, and this many steps keep a typical epidemic within 1% of the ODE.
constexpr double default_steps = 10'000;
/// The square of a count beyond this would overflow.
constexpr double exploded_count = 1e150;
/// Locating so many triggers in a small model takes about 0.05 s. A run is stopped if it would need minutes more.
constexpr double triggers_per_window = 10'000;
constexpr double most_trigger_windows = 3000;
/// With the default step, sliding on many surfaces at once may take this long. ode is hundreds of times faster there.
constexpr double most_sliding_seconds = 60;

/// The map that suits the model, and what is observed of its states.
class Scheme {
 public:
  Scheme(const Job& job, const PathStart& start)
      : system_(job.system),
        switched_(switched_system(system_, job.observation.variables)),
        observation_(with_blends(job.observation, switched_.get())),
        recorder_(switched_ ? *switched_ : system_, observation_) {
    if (start.run) recorder_.use_noise(job.seed, *start.run);
    if (switched_) {
      switched_map_.emplace(*switched_);
      as_written_.emplace(system_);
    } else {
      smooth_map_.emplace(system_, system_.slots);
    }
  }

  void step(double t, double h, std::span<double> state) {
    const auto valid = [](double rate) { return rate >= 0 && std::isfinite(rate); };
    if (smooth_map_ && smooth_map_->step(t, h, state)) return;
    // Blended rates hide a value that is negative or not finite.
    if (as_written_ && !std::ranges::all_of(as_written_->rates(t, state), valid)) check_rates(system_, t, state);
    if (switched_map_ && switched_map_->step(t, h, state)) return;
    check_rates(system_, t, state);
    throw blows_up(system_, t, state);
  }

  /// So far, beyond evaluating the rates once in each step.
  double work() const { return smooth_map_ ? smooth_map_->work() : switched_map_->work(); }

  bool slides() const { return switched_map_ && !switched_map_->held().empty(); }

  RunError slides_too_slowly(double t) const {
    return RunError{
        fmt::format("nsfd makes too little progress at t = {:.6g}, sliding along {}; use ode, or give a --dt",
                    system_.model_time(t), switched_->describe(switched_map_->held()[0].first()))};
  }

  void record(double t, std::span<const double> state, double* values) {
    const bool reads_sides = switched_map_ && observation_.slots.empty();
    recorder_.record(t, reads_sides ? switched_map_->with_sides(t, state).data() : state.data(), 1, values);
  }

 private:
  const System& system_;
  std::unique_ptr<const SwitchedSystem> switched_;
  Observation observation_;
  Recorder recorder_;
  std::optional<MickensMap> smooth_map_;
  std::optional<SwitchedMap> switched_map_;
  std::optional<Dynamics> as_written_;
};

/// Whether an event sets something that its own trigger compares with the counts, as `X >= next` does by raising
/// `next`. At the end of a step, such a trigger may be so far past that it stays true, and never fires again.
bool has_rearming_trigger(const System& system) {
  const Graph& graph = system.graph;
  return std::ranges::any_of(system.events, [&](const Intervention& event) {
    if (!event.trigger || event.fired) return false;
    std::vector<NodeId> comparisons = graph.reachable({&*event.trigger, 1});
    std::erase_if(comparisons,
                  [&](NodeId id) { return !is_comparison(graph[id].op) || !(graph[id].uses & uses_counts); });
    return std::ranges::any_of(graph.reachable(comparisons), [&](NodeId id) {
      return is_slot(graph[id].op) &&
             std::ranges::count(event.assignments, graph[id].index, &Intervention::Assignment::slot) > 0;
    });
  });
}

}  // namespace

Path nsfd_path(const Job& job, Monitor& monitor, const PathStart& start) {
  const System& system = job.system;
  const auto& times = job.times;
  const double dt = job.dt.value_or(job.t_end / default_steps);
  const double step_work = nsfd_step_work(system);
  Scheme scheme(job, start);
  Scheduler scheduler(system, job.timeline);
  const bool locates_triggers = has_rearming_trigger(system);
  ProgressGuard trigger_guard(triggers_per_window * static_cast<double>(system.groups()), most_trigger_windows, 0);
  ProgressGuard sliding_guard(work_per_second, most_sliding_seconds, 0);
  OutcomeTracker tracker;
  Path path{std::vector<double>(job.grid.size())};
  std::vector<double> state(start.state.begin(), start.state.end());
  std::vector<double> between = state;
  std::size_t next_time = 0;
  std::size_t whole_steps = 0;
  scheduler.arrive(0, state);
  for (double t = 0; t < job.t_end; ++path.steps) {
    tracker.see(t, infected_total(system, state.data()));
    const double stop = scheduler.next_stop(t, state);
    const double on_grid = decimal_time(0, dt, whole_steps + 1);
    double end = std::min(stop, on_grid);
    std::vector<double> before = state;
    const double work_before = scheme.work();
    scheme.step(t, end - t, state);
    const double work = step_work + scheme.work() - work_before;
    if (!job.dt && scheme.slides() && sliding_guard.stalled(end, job.t_end, work)) throw scheme.slides_too_slowly(t);
    const auto state_at = [&](double time) -> const std::vector<double>& {
      for (std::size_t i = 0; i < state.size(); ++i)
        between[i] = std::lerp(before[i], state[i], (time - t) / (end - t));
      return between;
    };
    if (locates_triggers && scheduler.alarmed(end, state)) {
      const double crossing = first_time(t, end, [&](double time) { return scheduler.alarmed(time, state_at(time)); });
      state = state_at(crossing);
      end = crossing;
      if (trigger_guard.stalled(end, job.t_end))
        throw triggers_accumulate(scheduler.recent_events(), system.model_time(end));
    }
    // Output times do not shorten the steps, so that --dt alone decides the map.
    for (; times[next_time] < end; ++next_time) {
      scheme.record(times[next_time], state_at(times[next_time]), &path.values[job.grid.index(next_time, 0)]);
      for (const std::size_t entry : job.observation.incidences) {
        before[entry] -= between[entry];
        state[entry] -= between[entry];
      }
    }
    t = end;
    whole_steps += end == on_grid;
    if (!(std::ranges::max(state) < exploded_count)) throw blows_up(system, t, state);
    tracker.see(t, infected_total(system, state.data()));
    if (t == stop) scheduler.arrive(t, state);
    scheduler.react(t, state);
    monitor.progress(t / job.t_end, work);
  }
  scheme.record(job.t_end, state, &path.values[job.grid.index(next_time, 0)]);
  tracker.see(job.t_end, infected_total(system, state.data()));
  if (job.infections) path.outcome = tracker.finish(system, *job.infections, state.data());
  return path;
}

void refuse_for_nsfd(const System& system) {
  for (const Channel& channel : system.channels) {
    if (std::ranges::count_if(channel.changes, [](const Term& term) { return term.amount < 0; }) > 1)
      refuse(Method::nsfd, channel, "has more than one source; use ode");
  }
}

}  // namespace epijump::detail::engine
