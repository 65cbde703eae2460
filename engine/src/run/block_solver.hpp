// Fills the lanes of a block with runs, and retires those that end. Exact and leaping methods share this.
#pragma once

#include <array>

#include "run/run_driver.hpp"

namespace epijump::detail::engine {

/// The runs in progress occupy the first lanes. A lane keeps nothing from one request to the next, so a caller that
/// queues a Segment for each of many runs can advance them all to a time, reorder their states, and go on.
class BlockSolver : public StochasticSolver {
 public:
  void run(RunQueue& queue) final;

 protected:
  /// `rounds_per_report` calls of `advance` should take about a millisecond.
  BlockSolver(const Job& job, std::size_t lanes, int rounds_per_report);

  /// Sets up the method's own part of a lane, whose cursor and state are ready.
  virtual void start(std::size_t lane) = 0;
  /// One event or one step in every lane. Returns the lanes whose runs have ended.
  virtual LaneSet advance(RunQueue& queue) = 0;
  /// Moves the state and the method's own part.
  virtual void move(std::size_t from, std::size_t to) = 0;
  /// Called for each lane at each report of progress. Throws if its run will never end.
  virtual void check_progress(std::size_t /*lane*/) {}

  virtual StateView state(std::size_t lane) const = 0;
  virtual double time(std::size_t lane) const = 0;
  virtual Effort effort(std::size_t lane) const = 0;

  /// `pending` is effort that no lane counts yet.
  void report_progress(RunQueue& queue, Effort pending = {});

  std::size_t active() const { return active_; }

  const Job& job_;
  RunDriver driver_;
  std::array<RunCursor, block_lanes> cursors_;

 private:
  void fill(RunQueue& queue);
  bool start_next(std::size_t lane, RunQueue& queue);
  void retire(LaneSet ended, RunQueue& queue);

  std::size_t lanes_;
  std::size_t active_ = 0;
  int rounds_per_report_;
};

}  // namespace epijump::detail::engine
