// The times of an event that follow parameters, or differ between groups.
#pragma once

#include "engine/namespace.hpp"
#include "models/system.hpp"
#include "models/tape.hpp"

namespace epijump::detail::engine {

/// The times are read from the state whenever they are needed, so a run has nothing to remember, and a time that has
/// been moved into the past is never met. The members throw RunError for a time or a period that cannot be followed.
class VariableTimes {
 public:
  VariableTimes(const System& system, const Intervention& event, double t_end);

  /// The first time after t in any group, or infinity.
  double next_after(double t, std::span<const double> state);

  /// Starts on an instant. With `already_served`, the times that equal t as the state stands have had their firings.
  void begin_instant(double t, std::span<const double> state, bool already_served);
  /// Marks the groups in which one of the times equals t and has not been taken at this instant. Null if there are
  /// none.
  const char* take_due(double t, std::span<const double> state);
  /// After the firing of what was taken: throws if that has moved the time on by next to nothing.
  void check_progress(double t, std::span<const double> state);

 private:
  /// The first occurrence of time k in the group that is not before t.
  double occurrence(std::size_t k, std::size_t group, double now, double t) const;
  [[noreturn]] void fail(const std::string& cause, std::size_t group, double t) const;

  const System& system_;
  const Intervention& event_;
  double shortest_period_;
  Evaluator values_;
  std::vector<char> taken_;  ///< For each time and group.
  std::vector<char> due_;    ///< For each group.
  std::size_t last_taken_ = 0;
};

}  // namespace epijump::detail::engine
