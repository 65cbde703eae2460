// One step of tau, sde and hybrid, derived from the transitions and compiled to tapes.
//
// The scheme is the weak trapezoidal one (Anderson and Mattingly, 2011; for leaps Anderson and Koyama, 2012) on the
// backbone of a fourth-order Runge-Kutta step. With a(x) the rates and h the step:
//   1. Follow the ODE from x. It gives the expected firings m1 and m2 of each half, and the midpoint c.
//   2. Fire each transition a random number of times with mean m1, reaching y.
//   3. Fire them again, in reverse order, with mean m2 + h (a(y) - a(c)).
// Without noise y = c, and the order is four. With noise it is two.
#pragma once

#include "run/kinetics.hpp"

namespace epijump::detail::engine {

struct LeapPlan {
  /// The results of `survey`, after one rate for each channel.
  enum Survey : std::size_t {
    total_rate,
    feedback_step,  ///< The longest step that the feedback of each count on itself allows.
    flag,           ///< A trigger has changed, or a rate is negative.
    largest,        ///< Count.
  };
  /// The results of `forecast`, after m1 and then m2 - h a(c) for each channel.
  enum Forecast : std::size_t {
    margin,    ///< The factor by which the step could be longer and still be accurate; below 1 it is too long.
    crossing,  ///< The ODE sets off a trigger within the step.
    bend,      ///< The infected total's slope at the start, minus that at the end.
    firings,   ///< If steps may be split: the first of a row for each channel, with its expected firings.
  };

  /// If steps may be split, the job has masks. The forecast then stays on the present side of each condition, and
  /// leaves the triggers that only counts can set off to the exact segments.
  LeapPlan(const Job& job, bool split);

  /// After the state, the inputs of the tapes are: the step, then a row for each channel from each of `survey`,
  /// the two halves of `forecast`, and the draws.
  std::size_t step_input() const { return kinetics.slots; }
  std::size_t input(std::size_t part, std::size_t channel) const {
    return kinetics.slots + 1 + part * kinetics.channels.size() + channel;
  }
  enum Part : std::size_t { rates, first_means, second_means, draws, parts };

  Kinetics kinetics;
  bool steady;                       ///< Between stops nothing depends on time.
  double quantum = 0;                ///< sde moves multiples of this, so that sums are exact.
  std::vector<std::size_t> changed;  ///< The slots that `fire` gives new values, in order.
  std::optional<Tape> survey, forecast;
  /// For each half: each channel's mean, then how far it may run backwards. For the second, then their sum.
  std::optional<Tape> means[2];
  std::optional<Tape> fire[2];  ///< Leaves out the channels that travel.
};

}  // namespace epijump::detail::engine
