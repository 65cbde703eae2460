// Follows a model's ODE through its stops, events and surfaces. ode and lna are both built on this.
#pragma once

#include "engine/dynamics.hpp"
#include "engine/integrator.hpp"
#include "engine/surfaces.hpp"
#include "job/job.hpp"
#include "run/scheduler.hpp"

namespace epijump::detail::engine {

class Linearisation;
class Sliding;

/// The unknowns are the state, followed by any that a derived class adds.
class OdeDriver {
 public:
  OdeDriver(const Job& job, Monitor& monitor, std::span<const double> start, std::size_t extra_unknowns,
            const Segment* segment = nullptr);
  virtual ~OdeDriver();

  /// Runs from 0 to t_end, or along the segment, and returns the number of steps.
  double follow();

 protected:
  /// The slopes of the extra unknowns. `state` is as `with_sides` gives it.
  virtual void extra_drift(double /*t*/, std::span<const double> /*state*/, const double* /*extra*/,
                           double* /*slope*/) {}
  /// Lets the events of a stop act.
  virtual void arrive(double t, std::span<double> unknowns) { scheduler_.arrive(t, unknowns.first(size_)); }
  /// Called when the sides of the surfaces have been chosen.
  virtual void chose_sides(double /*t*/, std::span<double> /*unknowns*/) {}
  /// Called for each stretch of the path, and with from == to after events. `at` is valid within the stretch.
  virtual void passed(double /*from*/, double /*to*/) {}
  virtual void record(std::size_t time, std::span<const double> unknowns) = 0;
  /// After an output, with `restarts_at_outputs_`. It resets the incidences, and the integration then starts afresh.
  virtual void leave_output(std::span<double> unknowns);

  std::span<const double> at(double t);
  /// The state as the rates read it: with negative counts set to zero, and the slots of the sides after it.
  std::span<const double> with_sides(double t, const double* state);
  void drift(double t, std::span<const double> unknowns, std::span<double> slope);
  /// Writes the values that were asked for. Conditions keep the sides and weights of the last `with_sides`.
  void observe(double t, std::span<const double> state, double* values);
  /// The same for the laws of the observations.
  std::span<const ProbabilityLaw> laws(double t, std::span<const double> state);
  Linearisation& linearisation();

  const Job& job_;
  const std::size_t size_;
  const std::unique_ptr<const SwitchedSystem> switched_;  ///< Null, like the next, if no rate jumps with the counts.
  const std::unique_ptr<Sliding> sliding_;
  const System& system_;  ///< The switched one, if there is one.
  Dynamics dynamics_;
  Scheduler scheduler_;
  Observation observation_;
  Recorder recorder_;
  bool restarts_at_outputs_;

 private:
  OdeProblem problem(std::size_t unknowns);
  /// Makes a matrix over the state of the slopes of its drift with respect to the counts.
  Eigen::SparseMatrix<double> over_state(Eigen::SparseMatrix<double> slopes, const double* state) const;
  std::span<const double> clipped(const double* state);
  std::span<const double> rates_to_check(double t, std::span<const double> state);
  void check(double t, std::span<const double> state);
  void drop_undershoots();
  std::span<const double> projected_at(double t);
  void restart(double t);
  std::optional<double> first_alarm(double from, double to);
  [[noreturn]] void explain_failure(double t, double step);

  Monitor& monitor_;
  const Segment* segment_;
  std::optional<Dynamics> as_written_;  ///< Blended rates hide a value that is not finite, so these are checked.
  std::vector<double> unknowns_, clipped_, rates_seen_;
  std::vector<char> signed_;
  std::unique_ptr<Linearisation> linearisation_;
  double noise_ = 0;   ///< Negative counts above this are rounding.
  double origin_ = 0;  ///< The integrator's clock restarts at each stop, which keeps late bursts resolved.
  std::optional<std::pair<double, std::vector<double>>> trouble_;  ///< Where the drift was last not finite.
  std::optional<Integrator> integrator_;
};

}  // namespace epijump::detail::engine
