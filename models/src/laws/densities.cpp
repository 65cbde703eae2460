#include <cmath>
#include <numbers>

#include "models/laws.hpp"

namespace epijump::detail::models {
namespace {

constexpr double log_root_two_pi = 0.9189385332046727;
/// From here on, six terms of Stirling's series are good to the last bit.
constexpr double stirling_from = 12;
/// A value may miss an `exact` one, or a number of trials, by this share, which rounding explains.
constexpr double count_rounding = 1e-9;

/// log(Gamma(x)) less (x - 1/2) log(x) - x + log(2 pi) / 2.
double stirling_remainder(double x) {
  if (x < stirling_from) return log_gamma(x) - ((x - 0.5) * std::log(x) - x + log_root_two_pi);
  const double r = 1 / (x * x);
  return (1.0 / 12 - r * (1.0 / 360 - r * (1.0 / 1260 - r * (1.0 / 1680 - r * (1.0 / 1188 - r * 691 / 360360))))) / x;
}

/// x log(x / mean) + mean - x, without cancellation.
double deviance(double x, double mean) {
  const double v = (x - mean) / (x + mean);
  if (std::abs(v) > 0.01) return x * (std::log(x) - std::log(mean)) + mean - x;
  return (x - mean) * v + 2 * x * v * v * v * (1.0 / 3 + v * v * (1.0 / 5 + v * v * (1.0 / 7 + v * v / 9)));
}

// The next two are the saddle-point forms (Loader, 2000), which stay accurate for any size. Counts need not be whole.
double log_poisson(double x, double mean) {
  if (x == 0) return -mean;
  return -stirling_remainder(x) - deviance(x, mean) - log_root_two_pi - std::log(x) / 2;
}

double log_binomial(double successes, double failures, double p, double q) {
  if (successes == 0) return failures * (p < q ? std::log1p(-p) : std::log(q));
  if (failures == 0) return successes * (q < p ? std::log1p(-q) : std::log(p));
  const double n = successes + failures;
  return stirling_remainder(n) - stirling_remainder(successes) - stirling_remainder(failures) -
         deviance(successes, n * p) - deviance(failures, n * q) - log_root_two_pi +
         std::log(n / successes / failures) / 2;
}

double log_negative_binomial(double x, double size, double p, double q) {
  return log_binomial(size, x, p, q) - std::log1p(x / size);
}

/// log(1 - Phi(z)).
double log_normal_tail(double z) {
  // erfc underflows from 37 on.
  constexpr double far = 30;
  if (z < far) return std::log(std::erfc(z / std::numbers::sqrt2) / 2);
  const double r = 1 / (z * z);
  return -z * z / 2 - std::log(z) - log_root_two_pi + std::log1p(-r * (1 - 3 * r * (1 - 5 * r * (1 - 7 * r))));
}

double log_probability(const ProbabilityLaw& law, double x) {
  const auto [a, b, c] = law.arguments;
  const double failures = std::abs(a - x) <= count_rounding * a ? 0 : a - x;
  switch (law.family) {
    case Family::poisson: return log_poisson(x, a);
    case Family::binomial: return failures < 0 ? -INFINITY : log_binomial(x, failures, b, 1 - b);
    case Family::negative_binomial: return log_negative_binomial(x, b, b / (a + b), a / (a + b));
    case Family::beta_binomial: {
      // It is the law of one of two negative binomial counts, given their sum.
      const auto part = [n = a, size = c](double count, double share) {
        return log_negative_binomial(count, share * size, size / (n + size), n / (n + size));
      };
      return failures < 0 ? -INFINITY : part(x, b) + part(failures, 1 - b) - part(a, 1);
    }
    default: return log_normal_mass(x == 0 ? -INFINITY : (x - 0.5 - a) / b, (x + 0.5 - a) / b);
  }
}

}  // namespace

double log_gamma(double x) {
  double product = 1;
  for (; x < stirling_from; ++x) product *= x;
  return (x - 0.5) * std::log(x) - x + log_root_two_pi + stirling_remainder(x) - std::log(product);
}

double log_normal_mass(double low, double high) {
  if (low + high < 0) return log_normal_mass(-high, -low);
  const double above_low = log_normal_tail(low);
  return std::isinf(high) ? above_low : above_low + std::log(-std::expm1(log_normal_tail(high) - above_low));
}

double ProbabilityLaw::log_density(double x) const {
  const ProbabilityLaw law = standard();
  const auto [a, b, c] = law.arguments;
  if (law.family == Family::exact) return std::abs(x - a) <= count_rounding * std::abs(a) ? 0 : -INFINITY;
  if (is_discrete(law.family)) return x < 0 || x != std::floor(x) ? -INFINITY : log_probability(law, x);
  const auto [low, high] = law.support();
  if (x < low || x > high) return -INFINITY;
  const auto log_power = [](double base, double exponent) { return exponent == 0 ? 0 : exponent * std::log(base); };
  switch (law.family) {
    case Family::normal: return -std::pow((x - a) / b, 2) / 2 - std::log(b) - log_root_two_pi;
    case Family::uniform: return -std::log(b - a);
    case Family::loguniform: return -std::log(x * std::log(b / a));
    case Family::beta:
      return log_power(x, a - 1) + log_power(1 - x, b - 1) + log_gamma(a + b) - log_gamma(a) - log_gamma(b);
    case Family::gamma_by_shape:
      return x == 0 ? log_power(x, a - 1) - std::log(b) : log_poisson(a, x / b) + std::log(a) - std::log(x);
    default: return x == 0 ? -INFINITY : -std::pow((std::log(x) - a) / b, 2) / 2 - std::log(b * x) - log_root_two_pi;
  }
}

}  // namespace epijump::detail::models
