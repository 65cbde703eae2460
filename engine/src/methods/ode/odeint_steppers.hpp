// Boost.Odeint's adaptive steppers behind a small interface. This header is also compiled as C++17.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>

#include "engine/ode_problem.hpp"

namespace epijump::detail::engine {

class OdeStepper {
 public:
  virtual ~OdeStepper() = default;
  virtual void start(double t, const double* x, double step) = 0;
  /// Takes one step that meets the tolerance. Returns false if there is none.
  virtual bool step() = 0;
  virtual double time() const = 0;
  virtual double next_step() const = 0;
  virtual const double* state() const = 0;
  /// The state at a time within the last step.
  virtual void interpolate(double t, double* x) = 0;
};

/// Explicit, of order 5. The problem must outlive the stepper.
std::unique_ptr<OdeStepper> dormand_prince(const OdeProblem& problem);
/// Linearly implicit, of order 4, with a dense Jacobian.
std::unique_ptr<OdeStepper> rosenbrock(const OdeProblem& problem);

}  // namespace epijump::detail::engine
