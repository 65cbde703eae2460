// Moves a probability distribution forward in time, finding the states it needs as it goes.
// Probability is only ever lost, never misplaced, so what is missing from 1 bounds the error of the truncation.
#pragma once

#include "methods/master/chain_step.hpp"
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
  using SeeOutput = std::function<void(double t, std::span<const double> probabilities)>;

  Propagator(const Job& job, const MasterPlan& plan, std::span<const double> start, int threads, Monitor& monitor);

  /// Through the events up to and including those of that time.
  void advance_to(double target);
  /// The same for each of the times in turn. It is quicker, because one slice can serve several.
  void advance_through(std::span<const double> times, const SeeOutput& see);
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

  /// The steps of the chain, each weighted by the Poisson chance of so many jumps until some time.
  struct PoissonSum {
    double mean = 0;
    double last_weight = 0;
    double weight = 0;
    AlignedValues values;
  };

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
  /// Forgets the states that the last slice did not need, and sorts the others, once that is worth its cost.
  void move_window();
  double plan_slice(double t, double left, double longest, double uniform_rate);
  bool is_complete(const PoissonSum& sum) const;
  void take_step(double uniform_rate);
  bool open_reached(double t, double uniform_rate);
  /// Shows the first of `passing_`.
  void pass_output(std::span<const double> then);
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
  std::span<const double> passing_;  ///< The times of the outputs that are due before the target and the next stop.
  SeeOutput see_;
  AlignedValues now_, next_;      ///< The chain of `uniformise`.
  std::vector<PoissonSum> sums_;  ///< For each output within its slice, and for the end.
  std::vector<ChainStep::Sum> adding_;
  std::vector<std::vector<std::uint32_t>> reached_;  ///< The border states that each stretch of a step has filled.
  std::size_t slice_steps_ = 0;
  double wasted_ = 0;      ///< Steps of states that were unsorted or not needed, since the window last moved.
  double least_rate_ = 0;  ///< What the next try of `uniformise` must allow for.

  int depth_ = 8;  ///< The layers of states that `widen` opens.
};

}  // namespace epijump::detail::engine
