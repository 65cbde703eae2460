// Which surfaces a step could reach, and which transitions that makes critical, compiled to tapes.
//
// Each count gets a box that holds its drift and its noise over the step. A surface is near if interval arithmetic
// cannot tell on which side of it the boxes lie. Critical are the transitions whose rates have a near surface in them,
// and those that change a count which a near surface reads.
#pragma once

#include "methods/leap/surfaces.hpp"
#include "run/kinetics.hpp"

namespace epijump::detail::engine {

struct SurfacePlan {
  /// The results of `nearness`: a row for each surface from each of these, and then one that is not 0 if any is near.
  enum Nearness : std::size_t {
    in_reach,  ///< The step could cross it.
    near,      ///< That, and it is not too slight a kink or stair to matter.
    degrees
  };
  /// The results of `criticality`, after the masks. Each is for the whole run.
  enum Criticality : std::size_t {
    critical_events,   ///< Expected in the step, like the next three.
    touching_events,   ///< Those of them at a surface so few jumps away that no shorter step would keep clear of it.
    leaping_events,    ///< Of the transitions that are not critical.
    leaping_infected,  ///< Those of them that change the number infected.
    trigger_is_near,
    switches_leap,  ///< Not 0 if the transitions that near surfaces only switch are left to leap.
  };

  /// A step that is short against the wait for a critical event expects this many of them.
  static constexpr double events_per_short_step = 0.25;

  /// For a job as it is given, without masks. It has no tapes if there are no surfaces.
  explicit SurfacePlan(const Job& job);

  /// The inputs of the tapes are the state with its masks, the step, the expected firings of each channel, the results
  /// of `nearness`, and the counts before the leap.
  std::size_t step_input() const { return kinetics.slots + masks; }
  std::size_t firings_input(std::size_t channel) const { return step_input() + 1 + channel; }
  std::size_t nearness_input(Nearness degree, std::size_t surface) const {
    return firings_input(kinetics.channels.size()) + degree * surfaces.size() + surface;
  }
  std::size_t earlier_input(std::size_t compartment) const { return nearness_input(degrees, 0) + compartment; }

  Kinetics kinetics;
  std::vector<Surface> surfaces;
  std::size_t masks;
  double events_per_step;     ///< The exact events that cost as much as a split step.
  std::vector<bool> watched;  ///< For each compartment: whether a surface reads it.
  std::optional<Tape> nearness, criticality;
  std::optional<Tape> crossed;  ///< Not 0 if a leap has crossed a surface that seemed out of reach.
};

}  // namespace epijump::detail::engine
