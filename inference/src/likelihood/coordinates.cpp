#include "likelihood/coordinates.hpp"

#include <algorithm>

#include "models/spelling.hpp"

namespace epijump::detail::inference {
namespace {

/// How far inside a bounded prior, as a share of its width, a value on its edge is put.
constexpr double edge_share = 1e-3;

struct Mapped {
  double value;
  double log_jacobian;
};

Mapped logistic(double z, double low, double high) {
  const double small = std::exp(-std::abs(z));
  const double step = (high - low) * small / (1 + small);
  return {z < 0 ? low + step : high - step, std::log(high - low) - std::abs(z) - 2 * std::log1p(small)};
}

double logit(double x, double low, double high) {
  const double share = (x - low) / (high - low);
  const double inside = share >= 1 ? 1 - edge_share : share > 0 ? share : edge_share;
  return std::log(inside / (1 - inside));
}

/// A count n stands for the interval from n to n + 1. A law without spread leaves its coordinate a normal law.
Mapped from_coordinate(const ProbabilityLaw& law, double z) {
  const auto [low, high] = law.support();
  if (law.family == Family::exact) return {low, -z * z / 2};
  if (law.family == Family::normal) return {law.arguments[0] + law.arguments[1] * z, std::log(law.arguments[1])};
  if (law.family == Family::loguniform) {
    const Mapped logarithm = logistic(z, std::log(low), std::log(high));
    return {std::clamp(std::exp(logarithm.value), low, high), logarithm.value + logarithm.log_jacobian};
  }
  const bool whole = is_discrete(law.family);
  Mapped mapped = std::isinf(high) ? Mapped{std::exp(z), z} : logistic(z, low, high + (whole ? 1 : 0));
  if (whole) mapped.value = std::floor(mapped.value);
  return mapped;
}

double to_coordinate(const ProbabilityLaw& law, double x) {
  const auto [low, high] = law.support();
  if (law.family == Family::exact) return 0;
  if (law.family == Family::normal) return (x - law.arguments[0]) / law.arguments[1];
  if (law.family == Family::loguniform) return logit(std::log(x), std::log(low), std::log(high));
  const double half = is_discrete(law.family) ? 0.5 : 0;
  if (std::isfinite(high)) return logit(x + half, low, high + 2 * half);
  if (x + half > 0 && std::isfinite(x)) return std::log(x + half);
  return law.family == Family::lognormal ? law.arguments[0] : std::log(law.mean());
}

}  // namespace

Coordinates::Coordinates(const ObservedProcess& process)
    : system_(process.system()),
      maker_(system_, process.free(), process.method().whole_counts),
      names_(names_of(process.free().columns)) {
  for (std::size_t k = 0; k < names_.size(); ++k) own_values_.push_back(maker_.value(k));
}

std::span<const double> Coordinates::start(std::span<const double> values) {
  state_ = system_.initial;
  if (values.empty()) return state_;
  for (std::size_t k = 0; k < size(); ++k) maker_.set(k, values[k]);
  maker_.apply(state_);
  return state_;
}

Parameters Coordinates::at(std::span<const double> point) {
  Parameters result{std::vector<double>(size())};
  for (std::size_t k = 0; k < size(); ++k) {
    const ProbabilityLaw law = maker_.prior(k);
    if (law.fault()) return {result.values, -INFINITY, -INFINITY};
    const auto [value, log_jacobian] = from_coordinate(law.standard(), point[k]);
    const double log_prior = law.log_density(value);
    if (!std::isfinite(value + log_prior + log_jacobian)) return {result.values, -INFINITY, -INFINITY};
    maker_.set(k, value);
    result.values[k] = value;
    result.log_prior += log_prior;
    result.log_density += log_prior + log_jacobian;
  }
  return result;
}

Point Coordinates::point_of(std::span<const double> values) {
  Point point(size());
  for (std::size_t k = 0; k < size(); ++k) {
    const ProbabilityLaw law = maker_.prior(k);
    if (law.fault()) break;
    point[k] = to_coordinate(law.standard(), values[k]);
    maker_.set(k, from_coordinate(law.standard(), point[k]).value);
  }
  return point;
}

double Coordinates::log_prior(std::span<const double> values) {
  double sum = 0;
  for (std::size_t k = 0; k < size() && sum > -INFINITY; ++k) {
    const ProbabilityLaw law = maker_.prior(k);
    sum += law.fault() ? -INFINITY : law.log_density(values[k]);
    maker_.set(k, values[k]);
  }
  return sum;
}

std::vector<double> Coordinates::draw_from_priors(std::uint64_t seed, std::uint64_t index) {
  const auto values = maker_.draw_values(seed, index);
  return {values.begin(), values.end()};
}

}  // namespace epijump::detail::inference
