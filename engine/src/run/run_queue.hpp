// How a stochastic solver gets its runs, and hands them back.
#pragma once

#include "engine/states.hpp"
#include "job/job.hpp"
#include "job/work.hpp"

namespace epijump::detail::engine {

/// A run to be done, and where its results go.
struct RunRequest {
  std::int64_t task = 0;
  double* values = nullptr;          ///< Laid out like the grid.
  Outcome* outcome = nullptr;        ///< Null if it is not wanted.
  const Segment* segment = nullptr;  ///< If not null, only this part of a run is to be done.

  double start_time() const { return segment ? segment->from : 0; }
};

/// One thread's supply of runs.
class RunQueue {
 public:
  virtual ~RunQueue() = default;
  /// Nothing if there is no run to start for now.
  virtual std::optional<RunRequest> next() = 0;
  virtual void finish(const RunRequest& request, const Effort& effort) = 0;
  /// Points the request's segment at another state, which goes through the same span of time with the random numbers
  /// that follow. Returns false if the queue has none such. That is quicker than `finish` and `next`.
  virtual bool reuse(const RunRequest& /*request*/) { return false; }
  /// To be called every millisecond or so, with the sums of the fractions done and of the efforts of the runs in
  /// hand. It throws when the job is to stop.
  virtual void report_progress(double unfinished_runs, const Effort& unfinished) = 0;
  virtual void warn(const std::string& message) = 0;
};

/// One thread's solver. `run` returns when it has no run in hand and the queue has none to give.
class StochasticSolver {
 public:
  virtual ~StochasticSolver() = default;
  virtual void run(RunQueue& queue) = 0;
  /// A quicker way than `run` through segments that all have the same ends, if the solver has one for this model.
  /// Returns the effort, or nothing if it has not. The queue is only told of progress.
  virtual std::optional<Effort> advance_together(States /*states*/, double /*from*/, double /*to*/,
                                                 std::int64_t /*first_task*/, RunQueue& /*queue*/) {
    return std::nullopt;
  }
};

/// The error, with the run and the seed that reproduce it.
RunError run_error(const Job& job, std::int64_t task, const std::string& cause);

/// Calls `step`, and adds the run and the seed to the message of any RunError.
template <class Step>
auto in_run(const Job& job, std::int64_t task, Step step) {
  try {
    return step();
  } catch (const RunError& error) {
    throw run_error(job, task, error.what());
  }
}

}  // namespace epijump::detail::engine
