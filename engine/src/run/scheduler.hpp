// What happens to one run's state at a stop, or when a trigger changes. Every method shares this.
#pragma once

#include "job/timeline.hpp"

namespace epijump::detail::engine {

/// Holds scratch space, so each thread needs its own.
class Scheduler {
 public:
  /// With `whole_counts`, what an event does to a compartment is rounded to whole people.
  Scheduler(const System& system, const Timeline& timeline, bool whole_counts);

  /// At time 0 or at a stop: moves series and switches on, then fires the timed events and the triggered ones.
  void arrive(double t, std::span<double> state);
  /// Fires the events whose triggers have turned true, and those they set off. Returns whether any trigger changed.
  bool react(double t, std::span<double> state);
  /// Brings the step functions of time up to date with the variables.
  void set_switches(double t, std::span<double> state);
  /// Whether `react` would change anything.
  bool alarmed(double t, std::span<const double> state);
  /// The first stop after t, or t_end. It holds until an event fires.
  double next_stop(double t, std::span<const double> state);

  /// The events that fired most recently, for messages.
  std::string recent_events() const;

 private:
  void fire(std::size_t event, double t, std::span<double> state, const char* where);

  const System& system_;
  const Timeline& timeline_;
  bool whole_counts_;
  std::vector<SwitchTracker> trackers_;
  std::vector<std::size_t> triggered_;
  std::optional<Evaluator> triggers_;
  std::vector<Evaluator> assignments_;
  std::vector<char> rising_;
  std::vector<std::uint64_t> last_fired_;
  std::uint64_t firings_ = 0;
};

}  // namespace epijump::detail::engine
