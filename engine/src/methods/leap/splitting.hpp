// Steps of a model that has surfaces. Near one, the step is split as Strang did: the critical transitions fire one at
// a time over its first half, the others leap over the whole of it, and the critical ones fire over its second half.
// So no leap changes a count that a near surface reads.
#pragma once

#include "methods/leap/exact_segments.hpp"

namespace epijump::detail::engine {

class Splitting {
 public:
  Splitting(LeapLanes& runs, const SurfacePlan& plan, ExactSegments& segments);

  /// After the forecast: finds the critical transitions, and turns down the steps that are too long to be split.
  /// Returns the lanes that still move.
  LaneSet classify(LaneSet moving, std::size_t runs);
  /// Takes the steps, but leaves the clocks alone. It returns what LeapBlock::leap does.
  std::optional<std::size_t> step(LaneSet moving, std::size_t runs);

  /// The lanes whose latest step had exact parts.
  LaneSet exact_lanes() const { return near_ | redone_; }

 private:
  std::size_t columns(std::size_t runs) const { return runs_.by_groups() ? runs_.job.system.groups() : runs; }
  double result(SurfacePlan::Criticality what, std::size_t lane) const {
    return criticality_[plan_.masks + what][lane];
  }
  std::vector<const double*> inputs(bool with_nearness) const;

  LaneSet find_critical(LaneSet moving, std::size_t runs);
  double longest_step(std::size_t lane) const;
  double step_end(std::size_t lane) const;
  void fire_critical(LaneSet lanes, int half);
  LaneSet unfit_to_leap(LaneSet lanes, std::size_t runs);
  LaneSet undo_crossings(LaneSet lanes, std::size_t runs);
  void clear_masks();

  LeapLanes& runs_;
  const SurfacePlan& plan_;
  ExactSegments& segments_;
  bool has_local_triggers_;
  bool has_masks_ = false;  ///< Between steps they are all 0.
  Rows earlier_;            ///< The state before the leap.
  VectorEvaluator nearness_, criticality_, crossed_;
  LaneSet near_ = 0;
  LaneSet all_exact_ = 0;  ///< Near lanes in which too little is left to be worth a leap.
  LaneSet redone_ = 0;     ///< Lanes whose leap had to be replaced by exact events.
  std::array<double, block_lanes> steps_{}, margins_{};
};

}  // namespace epijump::detail::engine
