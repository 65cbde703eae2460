// Moves a probability distribution forward in time, finding the states it needs as it goes.
// Probability is only ever lost, never misplaced, so what is missing from 1 bounds the error of the truncation.
#pragma once

#include "methods/master/pace_limit.hpp"
#include "methods/master/state_space.hpp"

namespace epijump::detail::engine {

class Propagator {
 public:
  /// `allowance` multiplies the limits on its work.
  Propagator(const Job& job, const Kinetics& kinetics, std::size_t most_states, int threads, double allowance,
             Monitor& monitor);

  /// No stop may lie in between.
  void advance(double from, double to);
  /// Fires the events of a stop, or of time 0. Returns the next stop of any state.
  double arrive(double t);
  /// After an output.
  void reset_incidences(double t);

  StateSpace space;
  std::vector<double> probabilities;
  std::size_t most_held = 0;
  double steps = 0;

 private:
  /// A state with less probability than this is dropped.
  static constexpr double negligible = 1e-15;

  /// Replaces each state that matters by its outcomes, and forgets the others.
  void remap(double t, const std::function<void(std::span<const double>, const SeeOutcome&)>& outcomes_of);
  /// Each does a slice of at most the time that is left, and returns its length; 0 if it must be tried again.
  double uniformise(double t, double left);
  double integrate(double t, double left);
  bool update_border(double t, double uniform_rate, std::vector<double>& now, std::size_t& sorted);
  /// Opens the frontier around the states that hold more than `least`.
  void widen(double t, std::span<const double> reached, double least);
  /// After each step. Throws Unsupported if the end is out of reach.
  /// Finds the jumps out of a state, and counts that work.
  void open(std::size_t state, double t);
  void report(double t, double step_work);
  [[noreturn]] void refuse_pace(double t) const;

  const Job& job_;
  const Kinetics& kinetics_;
  Monitor& monitor_;
  int threads_;
  EventOutcomes events_;
  PaceLimit pace_;
  std::vector<std::uint32_t> border_;  ///< The states that `uniformise` must keep empty.
  double least_rate_ = 0;              ///< What the next try of `uniformise` must allow for.

  int depth_ = 8;  ///< The layers of states that `widen` opens.
};

}  // namespace epijump::detail::engine
