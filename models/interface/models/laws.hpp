// The probability laws that a model can name. engine/src/random draws from them.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

namespace epijump::detail::models {

/// A law that can be written with different arguments has a family for each way.
enum class Family : std::uint8_t {
  normal,
  uniform,
  loguniform,
  beta,
  exponential,
  gamma,
  gamma_by_shape,
  lognormal,
  lognormal_by_mean,
  poisson,
  binomial,
  negative_binomial,
  beta_binomial,
  rounded_normal,
  exact,
};

/// How a law is written.
struct Signature {
  std::string_view name;
  std::array<std::string_view, 3> arguments;  ///< Empty after the last.
  bool by_position = true;                    ///< Whether the names of the arguments may be left out.

  std::size_t size() const { return arguments[1].empty() ? 1 : arguments[2].empty() ? 2 : 3; }
};

/// In the order of Family.
std::span<const Signature> law_signatures();
inline const Signature& signature_of(Family family) { return law_signatures()[static_cast<std::size_t>(family)]; }

constexpr bool is_discrete(Family family) { return family >= Family::poisson; }

/// All members but `fault` take the arguments to be valid. A law without spread has probability 1 at its mean.
struct ProbabilityLaw {
  struct Interval {
    double low, high;
  };

  /// Null, or why the arguments are not valid.
  const char* fault() const;
  /// "gamma(mean = 1, sd = 0.5)".
  std::string text() const;

  double mean() const;
  double variance() const;
  /// The logarithm of the density, or of the probability if the law is discrete.
  double log_density(double x) const;
  Interval support() const;
  /// Leaves out a probability of about 1e-7 at most on either side.
  Interval bulk() const;

  /// The same law as gamma_by_shape instead of gamma or exponential, and as lognormal instead of lognormal_by_mean.
  /// One without spread becomes `exact`.
  ProbabilityLaw standard() const;

  Family family = Family::exact;
  std::array<double, 3> arguments{};
};

/// log(Gamma(x)) for x > 0. Unlike std::lgamma, it may be called from several threads.
double log_gamma(double x);

/// log(Phi(high) - Phi(low)), accurate far out in the tails too.
double log_normal_mass(double low, double high);

}  // namespace epijump::detail::models
