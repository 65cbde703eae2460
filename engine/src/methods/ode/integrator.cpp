#include "engine/integrator.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <epijump/models/error.hpp>
#include <numeric>

#include "methods/ode/ode_stepper.hpp"

namespace epijump::detail::engine {
namespace {

/// The square of a value beyond this would overflow.
constexpr double largest_value = 1e150;
/// A step below this share of the time no longer moves it; near time 0, one below the second is as good as none.
constexpr double time_resolution = 1e-15;
constexpr double least_step = 1e-200;
/// The first step is this share of the way. A step that is too short costs little, because steps grow fivefold.
constexpr double first_step_share = 1e-6;
/// A test for stiffness takes as much as two steps, and needs the spectral radius only within a factor of two.
constexpr std::size_t steps_between_tests = 100;
constexpr int power_iterations = 8;
/// About the square root of the precision, which balances rounding against curvature in a difference.
constexpr double difference_share = 1e-7;
/// Fewer explicit steps than these are not worth the change of method: in all, and from one start to its limit, since
/// the implicit method begins each time at the first order.
constexpr double few_steps = 2000;
constexpr double few_steps_from_a_start = 30;
/// What the Jacobians of a run cost by finite differences, in explicit steps for each unknown.
constexpr double differences_per_unknown = 10;

}  // namespace

double first_time(double early, double late, const std::function<bool(double)>& holds) {
  constexpr int most_halvings = 60;  // More than a double has digits.
  for (int halving = 0; halving < most_halvings; ++halving) {
    const double middle = std::midpoint(early, late);
    if (middle == late) break;
    (holds(middle) ? late : early) = middle;
  }
  return late;
}

Integrator::Integrator(OdeProblem problem)
    : problem_(std::move(problem)), stepper_(dormand_prince(problem_)), scratch_(problem_.size) {}

Integrator::~Integrator() = default;

std::span<const double> Integrator::state() const { return {stepper_->state(), problem_.size}; }

void Integrator::start(double t, std::span<const double> x) {
  time_ = t;
  start_time_ = t;
  stepper_->start(t, x.data());
  moved_ = false;
}

bool Integrator::step(double limit) {
  const double from = time_;
  const double room = limit - from;
  const double negligible = time_resolution * std::abs(from) + least_step;
  if (room <= negligible) {
    time_ = limit;
    moved_ = false;
    return true;
  }
  if (!implicit_ && ++steps_ % steps_between_tests == 0) check_stiffness(limit);
  const double wanted = free_step_ > 0 ? free_step_ : first_step_share * room;
  if (!stepper_->step(from, std::min(wanted, room), limit)) return false;
  const bool arrived = stepper_->time() >= limit - negligible - time_resolution * room;
  time_ = arrived ? limit : stepper_->time();
  free_step_ = arrived ? std::max(free_step_, stepper_->next_step()) : stepper_->next_step();
  moved_ = true;
  const auto sane = [](double x) { return std::abs(x) < largest_value; };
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
  const double nudge = difference_share * norm(x) + problem_.absolute_tolerance;
  std::vector<double> here(x.size());
  std::vector<double> direction(x.size());
  problem_.drift(time_, x.data(), here.data());
  for (std::size_t i = 0; i < x.size(); ++i) direction[i] = 1.1 + std::sin(static_cast<double>(i * i + 1));
  double radius = 0;
  for (int round = 0; round < power_iterations && norm(direction) > 0; ++round) {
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
  const bool possible = !problem_.is_large() || problem_.local_jacobian;
  const bool by_differences = !problem_.is_large() && !problem_.jacobian;
  // Without the implicit method, explicit steps go on for as long as a dense Jacobian would take.
  const double more_steps = !possible ? 2 * size * size : by_differences ? differences_per_unknown * size : 0;
  if (steps < few_steps + more_steps || limit - start_time_ < few_steps_from_a_start * free_step_) return;
  if (free_step_ * spectral_radius() < 1) return;
  if (!possible) {
    throw RunError(fmt::format(
        "the equations are stiff (steps of {:.2g}) and have {} unknowns, too many for the implicit solver; try ode",
        free_step_, problem_.size));
  }
  std::ranges::copy(state(), scratch_.begin());
  stepper_ = bdf(problem_);
  stepper_->start(time_, scratch_.data());
  implicit_ = true;
}

}  // namespace epijump::detail::engine
