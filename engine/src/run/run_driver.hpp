// One run's way through its output times and stops.
#pragma once

#include <bit>

#include "run/clock.hpp"
#include "run/run_queue.hpp"
#include "run/scheduler.hpp"
#include "simd/targets.hpp"

namespace epijump::detail::engine {

/// What an output needs lies in one cache line.
struct alignas(64) RunCursor {
  RunRequest request;
  std::size_t next_time = 0;  ///< The first output not yet recorded.
  double stop = 0;
  double limit = 0;  ///< The sooner of that output and the stop.
  double segment_end = INFINITY;
  OutcomeTracker outcome;
  double stops = 0;  ///< Those passed so far, with the firings of triggers.
};

/// A state wherever a solver keeps it: slot s of group g is at data[s * slot_stride + g * group_stride].
struct StateView {
  double* data;
  std::size_t slot_stride, group_stride;

  /// Copies to, and from, a state that holds slot s of group g at s * groups + g.
  void read(std::span<double> plain, std::size_t groups) const {
    for (std::size_t slot = 0, i = 0; i < plain.size(); ++slot) {
      for (std::size_t g = 0; g < groups; ++g) plain[i++] = data[slot * slot_stride + g * group_stride];
    }
  }
  void write(std::span<const double> plain, std::size_t groups) const {
    for (std::size_t slot = 0, i = 0; i < plain.size(); ++slot) {
      for (std::size_t g = 0; g < groups; ++g) data[slot * slot_stride + g * group_stride] = plain[i++];
    }
  }
};

/// Does for a solver all that is not dynamics: starting a run, recording it, and applying its events.
/// Each thread needs its own.
class RunDriver {
 public:
  explicit RunDriver(const Job& job);

  const Job& job() const { return job_; }

  void begin(RunCursor& cursor, const RunRequest& request, StateView state);
  /// Records the outputs up to t that come before the stop.
  void record_until(RunCursor& cursor, double t, StateView state) {
    const double before = cursor.stop;
    std::size_t next = cursor.next_time;
    for (; times_[next] <= t && times_[next] < before; ++next) record(cursor.request, next, state);
    cursor.next_time = next;
    cursor.limit = std::min(times_[next], before);
  }
  /// The same for the due lanes of a block, in a loop without calls. `now(i)` is lane i's time, or infinity to skip it.
  /// Returns the lanes that it left alone: those at their stop, or all if the outputs are more than copies of counts.
  template <class Now>
  LaneSet record_lanes(LaneSet due, RunCursor* cursors, Now now, StateView first, double* limits) const {
    const std::span entries = recorder_.copied();
    if (entries.empty() || first.group_stride != block_lanes) return due;
    const auto record_as = [&](auto copied, auto incidences) {
      return copy_lanes(due, cursors, now, first.data, limits, copied, incidences);
    };
    const std::span incidences = job_.observation.incidences;
    // With so few values, loops of unknown length would be much of the cost of an output.
    switch (incidences.empty() ? entries.size() : 0) {
      case 1: return record_as(entries.first<1>(), incidences.first<0>());
      case 2: return record_as(entries.first<2>(), incidences.first<0>());
      case 3: return record_as(entries.first<3>(), incidences.first<0>());
      case 4: return record_as(entries.first<4>(), incidences.first<0>());
      default: return record_as(entries, incidences);
    }
  }
  /// Writes one output, and starts the incidences anew.
  void record(const RunRequest& request, std::size_t time, StateView state) {
    double* values = request.values + time * values_per_time_;
    // The runs of a block take turns, so a run's next line would otherwise have left the cache.
    __builtin_prefetch(values + 8, 1);
    if (!plain_outputs_ || state.slot_stride != groups_ * state.group_stride)
      return record_slowly(request, time, state);
    recorder_.record(times_[time], state.data, state.group_stride, values);
  }
  /// Fires the events of the stop, and finds the next.
  void pass_stop(RunCursor& cursor, StateView state);
  /// Hands over the results of a run, or the state of a segment, that has reached its end.
  void finish(RunCursor& cursor, StateView state);
  /// Moves to the stop. Returns true if that ends the run, whose results are then complete.
  bool arrive(RunCursor& cursor, StateView state);
  /// Returns whether a trigger had changed.
  bool react(RunCursor& cursor, double t, StateView state);
  /// Ends the segment at t, the time of the run's latest step, if it has taken more steps than it may.
  static void limit_steps(RunCursor& cursor, double t, double steps);
  /// After triggers may have fired in a segment that ended at t: finds the stop anew. It may be at t itself.
  void renew_stop(RunCursor& cursor, double t, StateView state);

  /// Throws if a rate is negative, infinite or NaN.
  void check_rates(const RunCursor& cursor, double t, StateView state);
  [[noreturn]] void explode(const RunCursor& cursor, double t, StateView state);
  /// Ends a run that has too many steps or events left. The message names the transition that is to blame.
  [[noreturn]] void stall(const RunCursor& cursor, double t, StateView state, Pace pace, const std::string& cause,
                          const std::string& advice);

 private:
  template <class Now, class Entries, class Incidences>
  LaneSet copy_lanes(LaneSet due, RunCursor* cursors, Now now, double* state, double* limits, Entries entries,
                     Incidences incidences) const {
    const double* const times = times_;
    LaneSet left = 0;
    for (; due != 0; due &= due - 1) {
      const std::size_t i = std::countr_zero(due);
      RunCursor& cursor = cursors[i];
      const double t = now(i);
      const double stop = cursor.stop;
      if (!(t < stop)) [[unlikely]] {
        left |= LaneSet{1} << i;
        continue;
      }
      double* const lane = state + i;
      std::size_t next = cursor.next_time;
      for (; times[next] <= t; ++next) {
        double* values = cursor.request.values + next * entries.size();
        __builtin_prefetch(values + 8, 1);
#pragma GCC unroll 4
        for (const std::size_t entry : entries) *values++ = lane[entry * block_lanes];
        for (const std::size_t entry : incidences) lane[entry * block_lanes] = 0;
      }
      cursor.next_time = next;
      limits[i] = cursor.limit = std::min(times[next], stop);
    }
    return left;
  }
  void record_slowly(const RunRequest& request, std::size_t time, StateView state);
  EventChance* chance_for(const RunRequest& request);
  std::span<double> gather(StateView state);
  void set_stop(RunCursor& cursor, double after);
  /// Hands the gathered state back after events at time t.
  void resume(RunCursor& cursor, double t, StateView state);

  const Job& job_;
  const double* times_;
  std::size_t groups_, values_per_time_;
  bool plain_outputs_;  ///< They have neither noise nor incidences.
  Scheduler scheduler_;
  TaskStarts starts_;
  RandomChance chance_{0, 0, false};
  Recorder recorder_;
  std::vector<double> state_;
};

}  // namespace epijump::detail::engine
