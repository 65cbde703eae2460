// The step control of tau, sde and hybrid, for a block of runs at once.
// Every choice is made from the present state alone, before any noise is drawn, so it adds no bias.
#pragma once

#include "simd/rows.hpp"

namespace epijump::detail::engine {

struct StepControl {
  enum Row : std::size_t {
    excess,          ///< With `times`, a Clock.
    last_time,       ///< Where the latest step began.
    limit,           ///< The next output or stop.
    error_step,      ///< The step that the error estimates suggest.
    stability_step,  ///< The step that the feedback of the counts allows.
    surface_step,    ///< The step that the surfaces within reach allow.
    next_step,       ///< What the next step may be. Set it to 0 to make a lane sit this step out.
    lands,           ///< Not 0 if the step ends at the limit.
    taken,           ///< The number of steps so far.
    next_review,     ///< The number at which the run's progress is to be looked at.
    rows
  };

  /// The lanes that a kernel finds in the usual case, and those that need a closer look.
  struct Lanes {
    LaneSet usual = 0;
    LaneSet unusual = 0;
  };

  double* own(Row row) const { return own_rows + row * block_lanes; }

  double* own_rows;
  double *times, *steps;
  /// For each run, from LeapPlan's survey and forecast.
  const double *total_rate, *feedback_step, *flag, *largest, *margin, *crossing;

  double t_end;
  double fixed_step;     ///< 0 if the steps adapt.
  double largest_count;  ///< Past it, a run has exploded.
  double exact_below;    ///< A leap that would hold fewer events than this gives way to an exact jump.
  double output_spacing;
  double trigger_share;  ///< The share of a step's length to which a trigger is located.
};

/// Call them in this order. They take a copy, whose pointers their stores cannot be suspected of changing.
struct StepKernels {
  /// Usual: lanes at their limit. Unusual: those that are flagged, have exploded, are due for review, or have too low a
  /// rate to leap.
  StepControl::Lanes (*screen)(StepControl, std::size_t lanes);
  /// Sets `steps`. Usual: lanes that move. Unusual: those whose steps are too short to move the clock.
  StepControl::Lanes (*propose)(StepControl, std::size_t lanes);
  /// Sets the steps that are too long to 0. Usual: lanes that move. Unusual: those whose fixed step is far too long.
  StepControl::Lanes (*accept)(StepControl, std::size_t lanes);
  void (*advance_clocks)(StepControl, std::size_t lanes);
};

StepKernels step_kernels();

}  // namespace epijump::detail::engine
