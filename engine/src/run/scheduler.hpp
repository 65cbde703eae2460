// What happens to one run's state at a stop, or when a trigger changes. Every method shares this.
#pragma once

#include "job/timeline.hpp"
#include "models/requirements.hpp"
#include "run/delayed_firings.hpp"
#include "run/event_chance.hpp"
#include "run/variable_times.hpp"

namespace epijump::detail::engine {

/// Holds scratch space, so each thread needs its own. Without a `source`, each draw is its law's mean, and no count
/// is rounded.
class Scheduler {
 public:
  Scheduler(const System& system, const Timeline& timeline);

  /// At time 0 or at a stop: moves series and switches on, then fires the timed events and the triggered ones.
  void arrive(double t, std::span<double> state, EventChance* source = nullptr);
  /// Fires the events whose triggers have turned true, and those they set off. Returns whether any trigger changed.
  bool react(double t, std::span<double> state, EventChance* source = nullptr);
  /// The same when `arrive` is still to be called for this very time, and will fire the timed events.
  bool react_before_arrival(double t, std::span<double> state, EventChance* source);
  /// After an arrival that did not know of the events from `first_event` on: fires those that are due, and reacts.
  void add_events(double t, std::span<double> state, std::size_t first_event, EventChance* source);
  /// Brings the step functions of time up to date with the variables.
  void set_switches(double t, std::span<double> state);
  /// Whether `react` would change anything.
  bool alarmed(double t, std::span<const double> state);
  /// The first stop after t, or t_end. It holds until an event fires.
  double next_stop(double t, std::span<const double> state);

  /// Throws RunError if the state does not meet the system's requirements.
  void check_requirements(double t, std::span<const double> state);

  /// The events that fired most recently, for messages.
  std::string recent_events() const;

 private:
  /// One call of `arrive` or `react`.
  struct Instant {
    double t;
    std::span<double> state;
    EventChance* source;
    bool arrival;
    bool timed_events = true;  ///< Whether those whose time is moved to t fire.
    std::uint64_t firings = 0;
  };

  void fire(std::size_t event, Instant& now, const char* where);
  void draw_values(std::size_t event, const Instant& now, const char* where);
  void assign(const Intervention& event, std::size_t slot, std::size_t group, double value, const Instant& now);
  bool fire_variable_times(std::size_t event, Instant& now);
  void fire_timed(std::size_t event, Instant& now);
  void fire_rising_triggers(Instant& now);
  void fire_until_quiet(Instant& now);

  const System& system_;
  const Timeline& timeline_;
  std::vector<SwitchTracker> trackers_;
  std::vector<std::size_t> triggered_;
  std::optional<Evaluator> triggers_;
  std::vector<std::size_t> variably_timed_;
  std::vector<std::optional<VariableTimes>> times_;  ///< For each event.
  std::vector<std::optional<DelayedFirings>> delays_;
  std::vector<Evaluator> assignments_;
  std::vector<std::vector<Evaluator>> laws_;  ///< The arguments of each draw of each event.
  RequirementCheck requirements_;
  JointRounding rounding_;
  std::vector<char> rising_;
  std::vector<std::uint64_t> last_fired_;
  std::uint64_t firings_ = 0;
};

}  // namespace epijump::detail::engine
