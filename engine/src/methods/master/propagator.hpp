// Moves a probability distribution forward in time, finding the states it needs as it goes.
// Probability is only ever lost, never misplaced, so what is missing from 1 bounds the error of the truncation.
#pragma once

#include "methods/master/pace_limit.hpp"
#include "methods/master/state_space.hpp"

namespace epijump::detail::engine {

struct MasterPlan {
  /// Throws InputError or Unsupported.
  MasterPlan(const Job& job, const Options& options);

  Kinetics kinetics;  ///< The job's, in one group.
  std::size_t most_states;
  double allowance;  ///< Multiplies the limits on work.
};

class Propagator {
 public:
  Propagator(const Job& job, const MasterPlan& plan, std::span<const double> start, int threads, Monitor& monitor);

  /// Through the events up to and including those of that time.
  void advance_to(double target);
  /// After an output: forgets the states that do not matter, and all jumps, and starts the incidences anew.
  void restart(double t);

  StateSpace space;
  std::vector<double> probabilities;
  std::size_t most_held = 0;
  double steps = 0;
  /// A state with less probability than this is dropped. The other tolerances follow it.
  double negligible = usual_negligible;
  /// If given, a state that fails it keeps whatever reaches it, until the next restart.
  std::function<bool(std::span<const double>)> matters;

 private:
  static constexpr double usual_negligible = 1e-15;

  /// What a tolerance that suits the usual cutoff becomes under the present one.
  double tightened(double tolerance) const { return tolerance * (negligible / usual_negligible); }
  /// No stop may lie in between.
  void advance(double from, double to);
  /// Fires the events of a stop, or of time 0. Returns the next stop of any state.
  double arrive(double t);
  /// Replaces each state that matters by its outcomes, and forgets the others.
  void remap(double t, const std::function<void(std::span<const double>, const SeeOutcome&)>& outcomes_of);
  /// Each does a slice of at most the time that is left, and returns its length; 0 if it must be tried again.
  double uniformise(double t, double left);
  double integrate(double t, double left);
  bool update_border(double t, double uniform_rate, std::vector<double>& now, std::size_t& sorted);
  /// Opens the frontier around the states that hold more than `least`.
  void widen(double t, std::span<const double> reached, double least);
  /// Finds the jumps out of a state, and counts that work.
  void open(std::size_t state, double t);
  /// After each step. Throws Unsupported if the end is out of reach.
  void report(double t, double step_work);
  [[noreturn]] void refuse_pace(double t) const;

  const Job& job_;
  const Kinetics& kinetics_;
  Monitor& monitor_;
  int threads_;
  EventOutcomes events_;
  PaceLimit pace_;
  double time_ = 0;
  std::optional<double> stop_;
  std::vector<std::uint32_t> border_;  ///< The states that `uniformise` must keep empty.
  double least_rate_ = 0;              ///< What the next try of `uniformise` must allow for.

  int depth_ = 8;  ///< The layers of states that `widen` opens.
};

}  // namespace epijump::detail::engine
