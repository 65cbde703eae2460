#include "random/poisson.hpp"

#include <algorithm>
#include <boost/math/special_functions/gamma.hpp>
#include <numbers>

namespace epijump::detail::engine {

double poisson_quantile(double mean, double z, double guess) {
  // From here on the guess is right to within the rounding of z, and Boost's series need not converge.
  constexpr double huge_mean = 1e10;
  if (mean > huge_mean) return guess;
  using Policy = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
  const double tail = std::erfc(std::abs(z) / std::numbers::sqrt2) / 2;
  const auto reaches = [&](double k) {
    return z < 0 ? boost::math::gamma_q(k + 1, mean, Policy()) >= tail
                 : boost::math::gamma_p(k + 1, mean, Policy()) <= tail;
  };
  double k = std::max(std::floor(guess), 0.0);
  if (!reaches(k)) {
    while (!reaches(++k)) {
    }
    return k;
  }
  while (k > 0 && reaches(k - 1)) --k;
  return k;
}

}  // namespace epijump::detail::engine
