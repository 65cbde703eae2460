#include "engine/integrator.hpp"
#include "methods/ode/odeint_steppers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <epijump/models/error.hpp>
#include <numeric>

namespace epijump::detail::engine {

Integrator::Integrator(OdeProblem problem) : problem_(std::move(problem)), scratch_(problem_.size) {
  // Odeint accepts a step whose error estimate is NaN. An absurd slope makes it try a shorter one instead.
  problem_.drift = [drift = problem_.drift, size = problem_.size, sign = 1.0](double t, const double* x,
                                                                              double* slope) mutable {
    drift(t, x, slope);
    for (double& value : std::span(slope, size)) {
      if (!std::isfinite(value)) value = (sign = sign > 2 ? 1 : sign + 0.37) * 1e200;
    }
  };
  stepper_ = dormand_prince(problem_);
}

Integrator::~Integrator() = default;

std::span<const double> Integrator::state() const { return {stepper_->state(), problem_.size}; }

void Integrator::start(double t, std::span<const double> x) {
  stepper_->start(time_ = t, x.data(), free_step_);
  moved_ = false;
}

bool Integrator::step(double limit) {
  const double from = time_;
  const double room = limit - from;
  const double negligible = 1e-15 * std::abs(from) + 1e-200;
  if (room <= negligible) {
    time_ = limit;
    moved_ = false;
    return true;
  }
  if (!implicit_ && ++steps_ % 100 == 0) check_stiffness(limit);
  const double wanted = free_step_ > 0 ? free_step_ : 1e-6 * room;
  const double tried = std::min(wanted, room);
  if (tried != stepper_->next_step() || from != stepper_->time()) {
    std::ranges::copy(state(), scratch_.begin());
    stepper_->start(from, scratch_.data(), tried);
  }
  if (!stepper_->step()) return false;
  const bool arrived = stepper_->time() >= limit - negligible - 1e-15 * room;
  time_ = arrived ? limit : stepper_->time();
  free_step_ = arrived ? std::max(free_step_, stepper_->next_step()) : stepper_->next_step();
  moved_ = true;
  const auto sane = [](double x) { return std::abs(x) < 1e150; };
  return (arrived || time_ - from > negligible) && std::ranges::all_of(state(), sane);
}

void Integrator::interpolate(double t, std::span<double> x) {
  if (moved_ && t < time_) return stepper_->interpolate(t, x.data());
  std::ranges::copy(state(), x.begin());
}

// Power iteration on finite differences of the drift.
double Integrator::spectral_radius() {
  const auto x = state();
  const auto norm = [](std::span<const double> v) {
    return std::sqrt(std::inner_product(v.begin(), v.end(), v.begin(), 0.0));
  };
  const double nudge = 1e-7 * norm(x) + problem_.absolute_tolerance;
  std::vector<double> here(x.size());
  std::vector<double> direction(x.size());
  problem_.drift(time_, x.data(), here.data());
  for (std::size_t i = 0; i < x.size(); ++i) direction[i] = 1.1 + std::sin(static_cast<double>(i * i + 1));
  double radius = 0;
  for (int round = 0; round < 8 && norm(direction) > 0; ++round) {
    const double length = norm(direction);
    for (std::size_t i = 0; i < x.size(); ++i) scratch_[i] = x[i] + nudge * direction[i] / length;
    problem_.drift(time_, scratch_.data(), direction.data());
    for (std::size_t i = 0; i < x.size(); ++i) direction[i] -= here[i];
    radius = std::max(radius, norm(direction) / nudge);
  }
  return radius;
}

// A step that is held down by stability has h * radius near 3.3, and one that is held down by accuracy far less.
void Integrator::check_stiffness(double limit) {
  const auto size = static_cast<double>(problem_.size);
  const double steps = static_cast<double>(steps_) + (limit - time_) / free_step_;
  if (steps < 2000 + 2 * size * size || free_step_ * spectral_radius() < 1) return;
  if (problem_.size > max_implicit_size) {
    throw RunError(
        fmt::format("the equations are stiff (steps of {:.2g}) and have more than {} unknowns, too many for the "
                    "implicit solver; try nsfd",
                    free_step_, max_implicit_size));
  }
  std::ranges::copy(state(), scratch_.begin());
  stepper_ = rosenbrock(problem_);
  stepper_->start(time_, scratch_.data(), free_step_);
  implicit_ = true;
}

}  // namespace epijump::detail::engine
