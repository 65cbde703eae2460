#include "random/quantiles.hpp"

#include <algorithm>
#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <numbers>

namespace epijump::detail::engine {

namespace {

using InDoubles = boost::math::policies::policy<boost::math::policies::promote_double<false>>;

/// From this mean on the guess is right to within the rounding of z, and Boost's series need not converge.
constexpr double huge_mean = 1e10;

/// The least count for which `reaches` holds.
template <class Reaches>
double search_from(double guess, Reaches reaches) {
  double k = std::max(std::floor(guess), 0.0);
  if (!reaches(k)) {
    while (!reaches(++k)) {
    }
    return k;
  }
  while (k > 0 && reaches(k - 1)) --k;
  return k;
}

double normal_tail(double z) { return std::erfc(std::abs(z) / std::numbers::sqrt2) / 2; }

}  // namespace

double poisson_quantile(double mean, double z, double guess) {
  if (mean > huge_mean) return guess;
  const double tail = normal_tail(z);
  return search_from(guess, [&](double k) {
    return z < 0 ? boost::math::gamma_q(k + 1, mean, InDoubles()) >= tail
                 : boost::math::gamma_p(k + 1, mean, InDoubles()) <= tail;
  });
}

double binomial_quantile(double n, double p, double z, double guess) {
  // Up to this mean and this z, a sum from 0 is quicker than the incomplete beta function, and good to 1e-9 of a tail.
  constexpr double summed_mean = 100;
  constexpr double summed_z = 4.5;
  if (n * p > huge_mean) return guess;
  const double tail = normal_tail(z);
  if (n * p < summed_mean && z < summed_z) {
    const double odds = p / (1 - p);
    double probability = std::exp(n * std::log1p(-p));
    double k = 0;
    for (double left = (z < 0 ? tail : 1 - tail) - probability; left > 0 && k < n; left -= probability) {
      probability *= odds * (n - k) / (k + 1);
      ++k;
    }
    return k;
  }
  return search_from(std::min(guess, n), [&](double k) {
    if (k >= n) return true;
    return z < 0 ? boost::math::ibetac(k + 1, n - k, p, InDoubles()) >= tail
                 : boost::math::ibeta(k + 1, n - k, p, InDoubles()) <= tail;
  });
}

}  // namespace epijump::detail::engine
