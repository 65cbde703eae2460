// What the laws are called, which arguments they take, and their moments.
#include "models/laws.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace epijump::detail::models {
namespace {

constexpr Signature signatures[] = {{"normal", {"mean", "sd"}},
                                    {"uniform", {"low", "high"}},
                                    {"loguniform", {"low", "high"}},
                                    {"beta", {"a", "b"}},
                                    {"exponential", {"mean"}, false},
                                    {"gamma", {"mean", "sd"}, false},
                                    {"gamma", {"shape", "scale"}, false},
                                    {"lognormal", {"mu", "sigma"}},
                                    {"lognormal", {"mean", "sd"}, false},
                                    {"poisson", {"mean"}},
                                    {"binomial", {"n", "p"}},
                                    {"negative_binomial", {"mean", "size"}, false},
                                    {"beta_binomial", {"n", "p", "size"}},
                                    {"rounded_normal", {"mean", "sd"}},
                                    {"exact", {"x"}}};

/// Doubles hold every whole number up to this one.
constexpr double most_trials = 0x1p53;
/// A normal law has a probability of 1e-7 beyond this many sds.
constexpr double bulk_sds = 5.2;

/// The first two moments of rounded_normal, about `centre`.
std::array<double, 2> rounded_moments(double mean, double sd, double centre) {
  // From this sd on, Sheppard's corrections to the integrals are good to 1e-9.
  constexpr double wide = 100;
  constexpr double reach = 9;
  if (sd >= wide) {
    const double z = mean / sd;
    const double above = std::erfc(-z / std::numbers::sqrt2) / 2;
    const double density = std::exp(-z * z / 2) * std::numbers::inv_sqrtpi / std::numbers::sqrt2;
    const double shift = mean - centre;
    const double first = shift * above + sd * density - centre * (1 - above);
    const double second =
        (shift * shift + sd * sd + 1.0 / 12) * above + sd * density * (shift - centre) + centre * centre * (1 - above);
    return {first - density / (24 * sd), second + centre * density / (12 * sd)};
  }
  std::array<double, 2> moments{};
  const ProbabilityLaw law{Family::rounded_normal, {mean, sd}};
  const double first = std::max(std::floor(mean - reach * sd), 0.0);
  for (int k = 0; k <= 2 * reach * sd + 2; ++k) {
    const double probability = std::exp(law.log_density(first + k));
    moments[0] += probability * (first + k - centre);
    moments[1] += probability * std::pow(first + k - centre, 2);
  }
  return moments;
}

}  // namespace

std::span<const Signature> law_signatures() { return signatures; }

const char* ProbabilityLaw::fault() const {
  const auto [a, b, c] = arguments;
  const std::size_t size = signature_of(family).size();
  if (!std::isfinite(a) || (size > 1 && !std::isfinite(b)) || (size > 2 && !std::isfinite(c)))
    return "an argument is not a finite number";
  switch (family) {
    case Family::normal:
    case Family::rounded_normal: return b < 0 ? "its sd is negative" : nullptr;
    case Family::loguniform:
      if (a <= 0) return "low must be positive";
      [[fallthrough]];
    case Family::uniform: return a > b ? "low is above high" : nullptr;
    case Family::beta: return a <= 0 || b <= 0 ? "a and b must be positive" : nullptr;
    case Family::exponential:
    case Family::poisson: return a < 0 ? "its mean is negative" : nullptr;
    case Family::gamma:
    case Family::lognormal_by_mean:
      if (b < 0) return "its sd is negative";
      return a < 0 || (a == 0 && b > 0) ? "its mean must be positive" : nullptr;
    case Family::gamma_by_shape: return a < 0 || b < 0 ? "its shape or scale is negative" : nullptr;
    case Family::lognormal: return b < 0 ? "sigma is negative" : nullptr;
    case Family::negative_binomial: return a < 0 ? "its mean is negative" : b <= 0 ? "size must be positive" : nullptr;
    case Family::beta_binomial:
      if (c <= 0) return "size must be positive";
      [[fallthrough]];
    case Family::binomial:
      if (a < 0 || a > most_trials) return "n must lie between 0 and 2^53";
      return b < 0 || b > 1 ? "p must lie between 0 and 1" : nullptr;
    default: return nullptr;
  }
}

std::string ProbabilityLaw::text() const {
  const Signature& signature = signature_of(family);
  std::string result = fmt::format("{}(", signature.name);
  for (std::size_t k = 0; k < signature.size(); ++k)
    result += fmt::format("{}{} = {:.6g}", k > 0 ? ", " : "", signature.arguments[k], arguments[k]);
  return result + ")";
}

ProbabilityLaw ProbabilityLaw::standard() const {
  const auto [a, b, c] = arguments;
  const auto unless_certain = [](bool certain, double value, const ProbabilityLaw& law) {
    return certain ? ProbabilityLaw{Family::exact, {value}} : law;
  };
  switch (family) {
    case Family::normal: return unless_certain(b == 0, a, *this);
    case Family::uniform:
    case Family::loguniform: return unless_certain(a == b, a, *this);
    case Family::exponential: return unless_certain(a == 0, 0, {Family::gamma_by_shape, {1, a}});
    case Family::gamma: return unless_certain(b == 0, a, {Family::gamma_by_shape, {(a / b) * (a / b), b * b / a}});
    case Family::gamma_by_shape: return unless_certain(a == 0 || b == 0, 0, *this);
    case Family::lognormal: return unless_certain(b == 0, std::exp(a), *this);
    case Family::lognormal_by_mean: {
      const double variance = std::log1p((b / a) * (b / a));
      return unless_certain(b == 0, a, {Family::lognormal, {std::log(a) - variance / 2, std::sqrt(variance)}});
    }
    case Family::poisson:
    case Family::negative_binomial: return unless_certain(a == 0, 0, *this);
    case Family::binomial:
    case Family::beta_binomial: return unless_certain(a == 0 || b == 0 || b == 1, a * b, *this);
    case Family::rounded_normal: return unless_certain(b == 0, std::max(std::floor(a + 0.5), 0.0), *this);
    default: return *this;
  }
}

double ProbabilityLaw::mean() const {
  const auto [a, b, c] = arguments;
  switch (family) {
    case Family::uniform: return a + (b - a) / 2;
    case Family::loguniform: return a == b ? a : (b - a) / std::log(b / a);
    case Family::beta: return a / (a + b);
    case Family::lognormal: return std::exp(a + b * b / 2);
    case Family::gamma_by_shape:
    case Family::binomial:
    case Family::beta_binomial: return a * b;
    case Family::rounded_normal: return std::max(a, 0.0) + rounded_moments(a, b, std::max(a, 0.0))[0];
    default: return a;
  }
}

double ProbabilityLaw::variance() const {
  const auto [a, b, c] = arguments;
  switch (family) {
    case Family::uniform: return (b - a) * (b - a) / 12;
    case Family::loguniform: return std::max(mean() * ((a + b) / 2 - mean()), 0.0);
    case Family::beta: return mean() * (1 - mean()) / (a + b + 1);
    case Family::exponential: return a * a;
    case Family::gamma_by_shape: return a * b * b;
    case Family::lognormal: return mean() * mean() * std::expm1(b * b);
    case Family::poisson: return a;
    case Family::binomial: return a * b * (1 - b);
    case Family::negative_binomial: return a + a * a / b;
    case Family::beta_binomial: return a * b * (1 - b) * (c + a) / (c + 1);
    case Family::rounded_normal: return rounded_moments(a, b, mean())[1];
    case Family::exact: return 0;
    default: return b * b;
  }
}

ProbabilityLaw::Interval ProbabilityLaw::support() const {
  const ProbabilityLaw law = standard();
  const auto [a, b, c] = law.arguments;
  switch (law.family) {
    case Family::normal: return {-INFINITY, INFINITY};
    case Family::uniform:
    case Family::loguniform: return {a, b};
    case Family::beta: return {0, 1};
    case Family::binomial:
    case Family::beta_binomial: return {0, a};
    case Family::exact: return {a, a};
    default: return {0, INFINITY};
  }
}

ProbabilityLaw::Interval ProbabilityLaw::bulk() const {
  const ProbabilityLaw law = standard();
  const auto [a, b, c] = law.arguments;
  if (law.family == Family::normal) return {a - bulk_sds * b, a + bulk_sds * b};
  if (law.family == Family::lognormal) return {std::exp(a - bulk_sds * b), std::exp(a + bulk_sds * b)};
  if (std::isfinite(support().high)) return support();
  // The cube root of a gamma variate is nearly normal (Wilson and Hilferty, 1931). The counts have shorter right tails.
  const double spread = std::sqrt(variance()) / mean() / 3;
  const auto at = [&](double z) { return mean() * std::pow(std::max(1 - spread * spread + z * spread, 0.0), 3); };
  return {is_discrete(family) ? 0 : at(-bulk_sds), std::max(at(bulk_sds), mean() * (1 + 3 * bulk_sds * spread))};
}

}  // namespace epijump::detail::models
