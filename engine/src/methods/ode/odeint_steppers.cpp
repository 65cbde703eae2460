// Compiled as C++17: the uBLAS of Boost 1.74, which rosenbrock4 needs, is not valid C++20.
#include "methods/ode/odeint_steppers.hpp"

#include <boost/numeric/odeint/stepper/controlled_runge_kutta.hpp>
#include <boost/numeric/odeint/stepper/dense_output_runge_kutta.hpp>
#include <boost/numeric/odeint/stepper/rosenbrock4_dense_output.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>
#include <cmath>
#include <vector>

namespace epijump::detail::engine {
namespace {

namespace odeint = boost::numeric::odeint;

template <class Dense, class State>
class Adapter : public OdeStepper {
 public:
  Adapter(const OdeProblem& problem, const Dense& dense, std::size_t size)
      : problem_(problem), dense_(dense), scratch_(size) {}

  void start(double t, const double* x, double step) override {
    scratch_[scratch_.size() - 1] = t;
    std::copy_n(x, problem_.size, &scratch_[0]);
    dense_.initialize(scratch_, t, step);
  }
  double time() const override { return dense_.current_time(); }
  double next_step() const override { return dense_.current_time_step(); }
  const double* state() const override { return &dense_.current_state()[0]; }
  void interpolate(double t, double* x) override {
    dense_.calc_state(t, scratch_);
    std::copy_n(&scratch_[0], problem_.size, x);
  }

 protected:
  template <class Equations>
  bool try_step(Equations equations) {
    try {
      dense_.do_step(equations);
      return true;
    } catch (const odeint::odeint_error&) {
      return false;
    }
  }

  const OdeProblem& problem_;

 private:
  Dense dense_;
  State scratch_;
};

using Vector = std::vector<double>;
using ControlledExplicit = odeint::controlled_runge_kutta<odeint::runge_kutta_dopri5<Vector>>;

class DormandPrince : public Adapter<odeint::dense_output_runge_kutta<ControlledExplicit>, Vector> {
 public:
  explicit DormandPrince(const OdeProblem& problem)
      : Adapter(problem,
                ControlledExplicit(
                    ControlledExplicit::error_checker_type(problem.absolute_tolerance, problem.relative_tolerance)),
                problem.size) {}

  bool step() override {
    return try_step([this](const Vector& x, Vector& slope, double t) { problem_.drift(t, x.data(), slope.data()); });
  }
};

class Implicit : public odeint::rosenbrock4<double> {
 public:
  explicit Implicit(const OdeProblem* problem = nullptr) : problem_(problem) {}

  template <class System>
  void do_step(System system, const state_type& x, double t, state_type& next, double step, state_type& error) {
    rosenbrock4::do_step(system, x, t, next, step, error);
    if (++tries_ > usual_tries && problem_->discount_errors) problem_->discount_errors(&next[0], &error[0]);
  }

 private:
  /// More than a stiff problem needs, unless it is asked for digits that rounding has taken.
  static constexpr std::size_t usual_tries = 5000;

  const OdeProblem* problem_;
  std::size_t tries_ = 0;
};

using ControlledImplicit = odeint::rosenbrock4_controller<Implicit>;

/// Time is carried as one more component of the state, because rosenbrock4 loses its order on equations that
/// depend on time explicitly.
class Rosenbrock : public Adapter<odeint::rosenbrock4_dense_output<ControlledImplicit>, Implicit::state_type> {
 public:
  explicit Rosenbrock(const OdeProblem& problem)
      : Adapter(problem, ControlledImplicit(problem.absolute_tolerance, problem.relative_tolerance, Implicit(&problem)),
                problem.size + 1) {}

  bool step() override {
    using State = Implicit::state_type;
    const std::size_t n = problem_.size;
    const auto drift = [this, n](const State& x, State& slope, double) {
      problem_.drift(x[n], &x[0], &slope[0]);
      slope[n] = 1;
    };
    const auto jacobian = [this](const State& x, Implicit::matrix_type& matrix, double, State& by_time) {
      by_time.clear();
      differentiate(Vector(x.begin(), x.end()), matrix);
    };
    return try_step(std::make_pair(drift, jacobian));
  }

 private:
  void differentiate(Vector x, Implicit::matrix_type& matrix) {
    const std::size_t n = problem_.size;
    Vector exact(problem_.jacobian ? n * n : 0);
    Vector here(n);
    Vector there(n);
    if (problem_.jacobian) problem_.jacobian(x[n], x.data(), exact.data());
    problem_.drift(x[n], x.data(), here.data());
    matrix.clear();
    for (std::size_t j = 0; j <= n; ++j) {
      // Pivoting would leak rounding errors into a constant through its column, and 1e-25 is true in a condition.
      if (j < problem_.constant.size() && problem_.constant[j]) continue;
      if (j < n && problem_.jacobian) {
        for (std::size_t i = 0; i < n; ++i) matrix(i, j) = std::isfinite(exact[i * n + j]) ? exact[i * n + j] : 0;
        continue;
      }
      const double before = x[j];
      // About the square root of the precision, and at zero a difference that the tolerance does not drown.
      constexpr double share = 1e-8;
      const double at_zero = j < n ? 1e3 * problem_.absolute_tolerance : 1e-6 * next_step();
      x[j] += share * std::abs(before) + at_zero;
      problem_.drift(x[n], x.data(), there.data());
      for (std::size_t i = 0; i < n; ++i) matrix(i, j) = (there[i] - here[i]) / (x[j] - before);
      x[j] = before;
    }
  }
};

}  // namespace

std::unique_ptr<OdeStepper> dormand_prince(const OdeProblem& problem) {
  return std::make_unique<DormandPrince>(problem);
}
std::unique_ptr<OdeStepper> rosenbrock(const OdeProblem& problem) { return std::make_unique<Rosenbrock>(problem); }

}  // namespace epijump::detail::engine
