// One run in the caller's hands: advance it, look at it, change it, copy it.
#pragma once

#include <epijump/engine/options.hpp>
#include <epijump/models/model.hpp>
#include <memory>

namespace epijump {
namespace detail::engine {
class StepperCore;
}

/// A copy costs one state vector and has the same future as its original; `fork` gives it another. Copies share the
/// compiled model, and may be advanced on different threads. The path depends on the times at which it is paused.
///
/// A target is a name such as "I", or a name in the groups with a label: "I[city]", "I[city,young]".
class Stepper {
 public:
  /// Begins at the model's start, after the events of that time. Of the options it uses method (a stochastic one, or
  /// ode), seed, first_run, dt, scale, draw, draws, fix, observe (for the transitions to count), on_seed, on_progress
  /// and on_warning. Throws InputError, or Unsupported for another method.
  explicit Stepper(const Model& model, const Options& options = {});

  /// Moves to time t, and fires the events up to and including those at t; t_end is no limit. Throws InputError if
  /// t is in the past. After a RunError or Cancelled, the stepper is where it was before the call.
  void advance_until(double t);

  double time() const { return time_; }
  std::uint64_t seed() const { return seed_; }
  /// Each group's labels, joined by commas; one empty name if the model has no groups.
  const std::vector<std::string>& groups() const;

  /// A compartment, a definition, or the firings of an observed transition, summed over the target's groups.
  /// new(transition) counts those of the last advance. Or a parameter, which must be the same in all of those groups.
  /// Throws InputError.
  double value(std::string_view target) const;
  /// The same in each of the target's groups.
  std::vector<double> values(std::string_view target) const;

  /// Sets a compartment, a parameter or a count of firings in each of the target's groups, as an event would: what
  /// is derived from it follows, such as an event's time that is still ahead, but initial counts stay. Events that
  /// the change triggers fire at the start of the next advance. Throws InputError.
  void set(std::string_view target, double value);

  /// A copy with random numbers of its own. Different branches are independent, and the same one repeats.
  Stepper fork(std::uint64_t branch) const;

 private:
  std::shared_ptr<const detail::engine::StepperCore> core_;
  std::vector<double> state_;
  double time_ = 0;
  std::uint64_t seed_ = 0;
  std::uint64_t key_ = 0;  ///< Picks the random stream of the next advance.
  bool altered_ = false;
};

}  // namespace epijump
