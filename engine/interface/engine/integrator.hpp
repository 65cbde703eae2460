// An adaptive ODE integrator with dense output that turns implicit when the problem turns stiff.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "engine/ode_problem.hpp"

namespace epijump::detail::engine {

class OdeStepper;

/// A condition may hold only briefly, near a peak, so it is looked at this often within each step.
constexpr int looks_per_step = 8;

/// By bisection, for a condition that is false at `early` and true at `late`. It is true at the result.
double first_time(double early, double late, const std::function<bool(double)>& holds);

class Integrator {
 public:
  explicit Integrator(OdeProblem problem);
  ~Integrator();
  Integrator(const Integrator&) = delete;
  Integrator& operator=(const Integrator&) = delete;

  void start(double t, std::span<const double> x);
  /// Takes one step, not beyond `limit`. Returns false if the steps have shrunk to nothing, as at a singularity.
  /// Throws RunError if the problem is stiff and large, and has no local Jacobian.
  bool step(double limit);

  bool implicit() const { return implicit_; }
  double time() const { return time_; }
  std::span<const double> state() const;
  /// The state at a time within the last step.
  void interpolate(double t, std::span<double> x);

 private:
  double spectral_radius();
  void check_stiffness(double limit);

  OdeProblem problem_;
  std::unique_ptr<OdeStepper> stepper_;
  std::vector<double> scratch_;
  double start_time_ = 0;
  double time_ = 0;
  double free_step_ = 0;
  std::size_t steps_ = 0;
  bool implicit_ = false;
  bool moved_ = false;
};

}  // namespace epijump::detail::engine
