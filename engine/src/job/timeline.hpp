// The times at which a solver must stop: timed events, the points of series, and jumps or turns in the rates.
#pragma once

#include "engine/namespace.hpp"
#include "models/system.hpp"
#include "models/tape.hpp"

namespace epijump::detail::engine {

/// first + k * step, rounded to 15 digits so that 3 * 0.1 is 0.3.
double decimal_time(double first, double step, std::size_t k);

/// Between two stops every rate is a continuous function of time, because each step function of time (a comparison,
/// a floor) has been moved into a variable that is set at the stops.
struct Timeline {
  /// A step function of time and variables.
  struct Switch {
    NodeId value;
    NodeId low, high;                 ///< Its bounds from the time to the value of the slot after the last.
    std::optional<std::size_t> slot;  ///< Empty if it only marks a turning point.
    bool moves;                       ///< It depends on variables, so its stops are not known in advance.
    bool per_group;
  };

  Timeline() = default;
  /// Rewrites the system's rates and triggers, and writes out its repeating events.
  /// With `turning_points`, also stops wherever a rate may turn, so that a method with long steps sees every pulse.
  Timeline(System& system, double t_end, bool turning_points);

  /// For a method that freezes its rates within steps of at most `dt`: it stops only for events, whose times are moved
  /// onto any output time that is the same but for rounding. The last output is at t_end.
  static Timeline for_fixed_steps(System& system, const std::vector<double>& outputs, double dt);

  /// Keeps the timeline valid for a system that has gained slots which no switch reads.
  void follow_added_slots(System& system, std::size_t slots_before);

  std::vector<Switch> switches;
  std::vector<double> stops;  ///< Those known in advance, sorted; the last is t_end.
  bool eventful = false;      ///< Whether anything happens at a stop.

 private:
  /// Moves the step functions of time in these expressions into variables.
  void add_switches(System& system, const std::vector<NodeId*>& places, bool turning_points);
  /// Those of switches and events, and these, before t_end.
  void add_stops(System& system, double t_end, const std::vector<double>& more);
};

/// Under fixed steps, times that differ by less than this share of a step are one time.
constexpr double same_time_share = 1e-8;

/// Follows one switch.
class SwitchTracker {
 public:
  SwitchTracker(const System& system, const Timeline::Switch& which);

  double value(double t, std::size_t group, std::span<const double> state);
  /// The first time in (t, horizon] at which its value differs from that at t, or else the horizon.
  double next_change(double t, double horizon, std::size_t group, std::span<const double> state);

 private:
  std::size_t groups_;
  GroupEvaluator value_, bounds_;
  std::vector<double> inputs_;
};

}  // namespace epijump::detail::engine
