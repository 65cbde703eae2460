// The runs of a leap solver, as its parts share them.
#pragma once

#include "methods/leap/leap_block.hpp"
#include "methods/leap/stall_detector.hpp"
#include "methods/leap/step_control.hpp"
#include "run/run_driver.hpp"

namespace epijump::detail::engine {

/// With the layout `groups` the block holds one run, a group in each column; otherwise a run in each.
struct LeapLanes {
  /// What a run keeps outside the vectors.
  struct Lane {
    Stream stream = Stream();
    double infected = 0;  ///< At the start of the step.
    Effort exact;         ///< Of its exact segments.
    StallDetector stall = StallDetector();
  };

  double& at(StepControl::Row row, std::size_t lane) const { return control.own(row)[lane]; }
  bool by_groups() const { return job.layout == Layout::groups; }
  bool has_triggers() const { return !job.system.graph.is(job.system.alarm, 0); }
  StateView state(std::size_t lane) const {
    return by_groups() ? StateView{block.state[0], block.state.stride(), 1}
                       : StateView{block.state[0] + lane, job.system.groups() * block_lanes, block_lanes};
  }
  Clock clock(std::size_t lane) const { return {block.times[lane], at(StepControl::excess, lane)}; }
  void set_clock(std::size_t lane, Clock clock) const {
    block.times[lane] = clock.time;
    at(StepControl::excess, lane) = clock.excess;
  }

  const Job& job;
  RunDriver& driver;
  std::span<RunCursor> cursors;
  LeapBlock block;
  Rows control_rows{StepControl::rows, block_lanes};
  StepControl control{};
  std::array<Lane, block_lanes> lanes;
};

}  // namespace epijump::detail::engine
