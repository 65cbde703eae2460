// The one use of Boost.Odeint.
#include <algorithm>
#include <boost/numeric/odeint/stepper/controlled_runge_kutta.hpp>
#include <boost/numeric/odeint/stepper/dense_output_runge_kutta.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>
#include <cmath>
#include <vector>

#include "methods/ode/ode_stepper.hpp"
#include "methods/ode/rounding_noise.hpp"

namespace epijump::detail::engine {
namespace {

namespace odeint = boost::numeric::odeint;

/// Stands in for a slope that is not finite.
constexpr double absurd_slope = 1e200;
/// Measuring the rounding takes a third of a step. Steps that it held down grow a hundredfold after each measurement.
constexpr std::size_t steps_between_measurements = 50;

using Unknowns = std::vector<double>;

/// Odeint's measure of the error, but no tolerance is below what rounding does to a step.
struct ErrorNorm {
  template <class Algebra>
  double error(Algebra& /*algebra*/, const Unknowns& x, const Unknowns& slope, const Unknowns& error, double step) {
    double largest = 0;
    for (std::size_t i = 0; i < x.size(); ++i) {
      const double magnitude = std::abs(x[i]) + step * std::abs(slope[i]);
      const double tolerance = problem->absolute_tolerance + problem->relative_tolerance * magnitude;
      largest = std::max(largest, std::abs(error[i]) / std::max(tolerance, (*rounding)[i]));
    }
    return largest;
  }

  const OdeProblem* problem;
  const Unknowns* rounding;
};

class DormandPrince : public OdeStepper {
 public:
  explicit DormandPrince(const OdeProblem& problem)
      : problem_(problem),
        noise_(problem),
        rounding_(problem.size),
        scratch_(problem.size),
        dense_(Controlled(ErrorNorm{&problem, &rounding_})) {}

  void start(double t, const double* x) override {
    restart(t, x, 0);
    std::ranges::fill(rounding_, 0.0);
    steps_ = 0;
  }

  bool step(double from, double length, double /*limit*/) override {
    if (length != next_step() || from != time()) restart(from, state(), length);
    if (++steps_ % steps_between_measurements == 0) {
      std::ranges::transform(noise_.in_slopes(from, state()), rounding_.begin(),
                             [&](double noise) { return length * std::abs(noise); });
    }
    try {
      dense_.do_step([this](const Unknowns& x, Unknowns& slope, double t) { finite_drift(t, x, slope); });
      return true;
    } catch (const odeint::odeint_error&) {
      return false;
    }
  }

  double time() const override { return dense_.current_time(); }
  double next_step() const override { return dense_.current_time_step(); }
  const double* state() const override { return dense_.current_state().data(); }

  void interpolate(double t, double* x) override {
    dense_.calc_state(t, scratch_);
    std::ranges::copy(scratch_, x);
  }

 private:
  using Controlled = odeint::controlled_runge_kutta<odeint::runge_kutta_dopri5<Unknowns>, ErrorNorm>;

  void restart(double t, const double* x, double length) {
    std::copy_n(x, problem_.size, scratch_.begin());
    dense_.initialize(scratch_, t, length);
  }

  /// Odeint accepts a step whose error estimate is NaN. An absurd slope makes it try a shorter one instead.
  void finite_drift(double t, const Unknowns& x, Unknowns& slope) {
    problem_.drift(t, x.data(), slope.data());
    for (double& value : slope) {
      if (std::isfinite(value)) continue;
      // Equal slopes would cancel in the estimate.
      absurd_factor_ = absurd_factor_ > 2 ? 1 : absurd_factor_ + 0.37;
      value = absurd_factor_ * absurd_slope;
    }
  }

  const OdeProblem& problem_;
  RoundingNoise noise_;
  Unknowns rounding_, scratch_;
  odeint::dense_output_runge_kutta<Controlled> dense_;
  std::size_t steps_ = 0;
  double absurd_factor_ = 1;
};

}  // namespace

std::unique_ptr<OdeStepper> dormand_prince(const OdeProblem& problem) {
  return std::make_unique<DormandPrince>(problem);
}

}  // namespace epijump::detail::engine
