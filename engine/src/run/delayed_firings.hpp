// The firings of a triggered event that wait for its delay.
#pragma once

#include "engine/namespace.hpp"
#include "models/system.hpp"
#include "models/tape.hpp"

namespace epijump::detail::engine {

/// They are kept in the state, so a run has nothing else to remember. The members throw RunError.
class DelayedFirings {
 public:
  /// The event has a delay.
  DelayedFirings(const System& system, const Intervention& event, const Intervention::Delay& delay);

  /// Takes over the groups in which the trigger has turned true, and leaves marked those whose delay is 0.
  void schedule(double t, std::span<double> state, std::span<char> rising);
  /// Where the trigger has turned false.
  void drop(std::span<double> state, std::size_t group) const;
  /// The first one in any group, but not before t; or infinity.
  double next_after(double t, std::span<const double> state) const;
  /// Removes one that is due from each group that has one, and marks those groups. Null if there are none.
  const char* take_due(double t, std::span<double> state);

 private:
  std::size_t entry(std::size_t place, std::size_t group) const {
    return (delay_.first_slot + place) * system_.groups() + group;
  }

  const System& system_;
  const Intervention& event_;
  const Intervention::Delay& delay_;
  Evaluator length_;
  std::vector<char> due_;
};

}  // namespace epijump::detail::engine
