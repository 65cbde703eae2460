#include "theory/periodic_state.hpp"

#include <algorithm>
#include <deque>
#include <utility>

#include "engine/integrator.hpp"
#include "theory/disease_free.hpp"

namespace epijump::detail::analysis {
namespace {

/// A state is periodic if a period moves it by less than this share, which is a hundred times the integrator's error.
constexpr double periodic_share = 1e-10;
constexpr int most_periods = 200;
/// So many periods are followed as they are, which leads away from states that repel.
constexpr int plain_periods = 4;
constexpr std::size_t remembered_periods = 8;
/// A population that has shrunk to this share is dying out, or the search has found the empty state of one that grows.
constexpr double vanished_share = 1e-7;

/// Follows one period from x, and records it at the times.
Vector follow_period(VectorField& field, Vector x, const std::vector<double>& stops, const std::vector<double>& times,
                     std::vector<Vector>& states) {
  double from = 0;
  double to = 0;
  OdeProblem problem{.size = static_cast<std::size_t>(x.size()),
                     .absolute_tolerance = periodic_share / 100 * std::max(x.maxCoeff(), 1e-30),
                     .relative_tolerance = periodic_share / 100};
  problem.drift = [&](double t, const double* now, double* slope) {
    field.set_time(std::clamp(t, from, std::nextafter(to, from)));
    const Vector drift = field.drift(Vector::Map(now, field.size()).cwiseMax(0));
    for (const Index i : field.all()) slope[i] = field.is_tally(i) || field.is_infected(i) ? 0 : drift[i];
  };
  Integrator integrator(std::move(problem));
  const std::span unknowns(x.data(), static_cast<std::size_t>(x.size()));
  states.clear();
  for (const double stop : stops) {
    from = std::exchange(to, stop);
    for (integrator.start(from, unknowns); integrator.time() < to;) {
      if (!integrator.step(to)) throw NotApplicable("Without infection the ODE cannot be followed for a period.");
      while (states.size() < times.size() && times[states.size()] <= integrator.time()) {
        integrator.interpolate(times[states.size()], unknowns);
        states.emplace_back(x.cwiseMax(0));
      }
    }
    std::ranges::copy(integrator.state(), unknowns.begin());
  }
  return x;
}

/// The blend of the images whose blend of residuals is least (Anderson, 1965). Its weights sum to 1, so it keeps every
/// conserved total.
Vector extrapolate(const std::deque<Vector>& images, const std::deque<Vector>& residuals) {
  constexpr double damping = 1e-12;
  const Index count = std::ssize(images) - 1;
  Dense changes(residuals[0].size(), count);
  for (Index k = 0; k < count; ++k) changes.col(k) = residuals.back() - residuals[k];
  Dense normal = product(Dense(changes.transpose()), changes);
  normal.diagonal() *= 1 + damping;
  const Vector weights = solve(normal, product(Dense(changes.transpose()), Dense(residuals.back())));
  Vector next = images.back();
  for (Index k = 0; k < count; ++k) next -= weights[k] * (images.back() - images[k]);
  return next.allFinite() ? next : images.back();
}

}  // namespace

std::vector<Vector> periodic_disease_free_state(VectorField& field, const std::vector<double>& stops,
                                                const std::vector<double>& times) {
  Vector x = without_infection(field);
  const double people = field.population(x).sum();
  std::vector<Vector> states;
  std::deque<Vector> images;
  std::deque<Vector> residuals;
  for (int period = 0; period < most_periods && field.population(x).sum() >= vanished_share * people; ++period) {
    images.push_back(follow_period(field, x, stops, times, states));
    residuals.emplace_back(images.back() - x);
    if (residuals.back().cwiseAbs().maxCoeff() <= periodic_share * x.maxCoeff()) return states;
    if (images.size() > remembered_periods) {
      images.pop_front();
      residuals.pop_front();
    }
    x = period < plain_periods ? images.back() : extrapolate(images, residuals).cwiseMax(0);
  }
  throw NotApplicable(
      "Without infection the population does not settle into a periodic course, so there is no threshold.");
}

}  // namespace epijump::detail::analysis
