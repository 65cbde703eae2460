// The exact Poisson quantile, for the few draws that the vector sampler cannot settle.
#pragma once

namespace epijump::detail::engine {

/// Giles's bound on the error of his expansion is multiplied by this, which makes it hold in the far tails too.
constexpr double poisson_doubt = 1.5;

/// The least count whose distribution function reaches that of a standard normal at z. The search starts at `guess`.
double poisson_quantile(double mean, double z, double guess);

/// The same for a binomial law with p <= 1/2.
double binomial_quantile(double n, double p, double z, double guess);

}  // namespace epijump::detail::engine
