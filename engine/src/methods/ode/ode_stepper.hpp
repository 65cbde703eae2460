// The adaptive steppers of Boost.Odeint and SUNDIALS behind one small interface.
#pragma once

#include <memory>

#include "engine/ode_problem.hpp"

namespace epijump::detail::engine {

class OdeStepper {
 public:
  virtual ~OdeStepper() = default;
  virtual void start(double t, const double* x) = 0;
  /// Takes one step that meets the tolerance, not beyond `limit`. Returns false if there is none.
  /// `from` is time() but for rounding. A stepper that has no history tries `length` first.
  virtual bool step(double from, double length, double limit) = 0;
  virtual double time() const = 0;
  virtual double next_step() const = 0;
  virtual const double* state() const = 0;
  /// The state at a time within the last step.
  virtual void interpolate(double t, double* x) = 0;
};

/// Explicit, of order 5. The problem must outlive the stepper.
std::unique_ptr<OdeStepper> dormand_prince(const OdeProblem& problem);
/// Implicit: the backward differentiation formulas of orders 1 to 5.
std::unique_ptr<OdeStepper> bdf(const OdeProblem& problem);

}  // namespace epijump::detail::engine
