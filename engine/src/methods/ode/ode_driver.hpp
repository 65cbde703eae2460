// Follows a model's ODE through its stops and events. ode and lna are both built on this.
#pragma once

#include "engine/dynamics.hpp"
#include "engine/integrator.hpp"
#include "job/job.hpp"
#include "run/scheduler.hpp"

namespace epijump::detail::engine {

class Linearisation;

/// The unknowns are the state, followed by any that a derived class adds.
class OdeDriver {
 public:
  OdeDriver(const Job& job, Monitor& monitor, std::size_t extra_unknowns, const Segment* segment = nullptr);
  virtual ~OdeDriver();

  /// Runs from 0 to t_end, or along the segment, and returns the number of steps.
  double follow();

 protected:
  /// The slopes of the extra unknowns. `state` has its negative counts set to zero.
  virtual void extra_drift(double /*t*/, std::span<const double> /*state*/, const double* /*extra*/,
                           double* /*slope*/) {}
  /// Lets the events of a stop act.
  virtual void arrive(double t, std::span<double> unknowns) { scheduler_.arrive(t, unknowns.first(size_)); }
  /// Called for each stretch of the path, and with from == to after events. `at` is valid within the stretch.
  virtual void passed(double /*from*/, double /*to*/) {}
  virtual void record(std::size_t time, std::span<const double> unknowns) = 0;

  std::span<const double> at(double t);
  Linearisation& linearisation();

  const Job& job_;
  const std::size_t size_;
  Dynamics dynamics_;
  Scheduler scheduler_;

 private:
  OdeProblem problem(std::size_t unknowns);
  std::span<const double> clipped(const double* state);
  void check(double t, std::span<const double> state);
  std::optional<double> first_alarm(double from, double to);
  [[noreturn]] void explain_failure(double t);

  Monitor& monitor_;
  const Segment* segment_;
  std::vector<double> unknowns_, clipped_, rates_seen_;
  std::vector<char> signed_;
  std::unique_ptr<Linearisation> linearisation_;
  double noise_ = 0;   ///< Negative counts above this are rounding.
  double origin_ = 0;  ///< The integrator's clock restarts at each stop, which keeps late bursts resolved.
  std::optional<std::pair<double, std::vector<double>>> trouble_;  ///< Where the drift was last not finite.
  std::optional<Integrator> integrator_;
};

}  // namespace epijump::detail::engine
