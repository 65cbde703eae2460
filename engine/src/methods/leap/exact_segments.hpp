// Hands parts of a leaping run to the exact solver.
#pragma once

#include <mutex>

#include "methods/leap/leap_lanes.hpp"
#include "methods/leap/pivotal_rounding.hpp"
#include "methods/leap/surface_plan.hpp"

namespace epijump::detail::engine {

/// What the threads share. Most jobs never use it, so it is compiled on demand.
class ExactPlan {
 public:
  explicit ExactPlan(const Job& job) : whole_(job) {}

  const Job& job() const { return compiled().job; }
  std::unique_ptr<StochasticSolver> make_solver() const { return compiled().solvers(block_lanes); }

 private:
  struct Compiled {
    explicit Compiled(const Job& whole);

    Job job;
    SolverFactory solvers;
  };

  const Compiled& compiled() const;

  const Job& whole_;
  mutable std::once_flag once_;
  mutable std::optional<Compiled> compiled_;
};

/// Collects a segment for each of some lanes, and runs them together. Triggers fire within them as they do under ssa.
class ExactSegments : private RunQueue {
 public:
  /// Which transitions fire, going by the masks in the lane's state.
  enum class Firing { critical, others, all };
  /// Tells the job's own queue of its progress, given the effort of the segments in hand.
  using Report = std::function<void(const Effort&)>;

  ExactSegments(LeapLanes& runs, const ExactPlan& plan, const SurfacePlan& surfaces, Report report);

  /// With `sees_outcome`, the run's peak and extinction are taken from the segment. The lane's clock is left alone.
  void add(std::size_t lane, double from, double to, Firing firing, bool sees_outcome);
  /// The same with all transitions. A switch or a trigger may set off far more events than were expected, and the
  /// segment then ends early, so that leaps can take over.
  void add_whole(std::size_t lane, double from, double to, double expected_events);
  void run();
  /// Where the lane's latest segment ended.
  double reached(std::size_t lane) const { return entries_[lane].reached; }

 private:
  struct Entry {
    std::size_t lane = 0;
    Segment segment{};
    double reached = 0;
    Stream stream;
    std::optional<Outcome> outcome;
  };

  void prepare();
  std::optional<RunRequest> next() override;
  void finish(const RunRequest& request, const Effort& effort) override;
  void report_progress(double /*unfinished_runs*/, const Effort& unfinished) override;
  void warn(const std::string& /*message*/) override {}

  LeapLanes& runs_;
  const ExactPlan& plan_;
  const SurfacePlan& surfaces_;
  Report report_;
  std::unique_ptr<StochasticSolver> solver_;
  std::optional<PivotalRounding> rounding_;
  std::size_t state_size_ = 0;  ///< With the masks.
  std::vector<double> states_;
  std::array<Entry, block_lanes> entries_;  ///< For each lane.
  LaneSet waiting_ = 0;
  LaneSet unfinished_ = 0;
};

}  // namespace epijump::detail::engine
