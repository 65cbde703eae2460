// Poisson and binomial random numbers in vector lanes, exact for any size that a double counts exactly.
#if defined(EPIJUMP_DISCRETE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef EPIJUMP_DISCRETE_INL_H
#undef EPIJUMP_DISCRETE_INL_H
#else
#define EPIJUMP_DISCRETE_INL_H
#endif

#include "random/quantiles.hpp"
#include "random/random-inl.h"

HWY_BEFORE_NAMESPACE();
namespace epijump::detail::engine::HWY_NAMESPACE {

/// Below this mean, a law is inverted by summing its probabilities.
constexpr double large_mean = 10;

/// Inverts a law on 0, 1, 2, ... in which P(k) = P(k - 1) * factor(u, k) / k for vector u. `left` comes in as
/// 1 / P(0). It then holds what is left of the uniform, times k! / P(0), which needs no division.
template <std::size_t U, class Factor>
HWY_INLINE Pack<U> invert(const Pack<U>& uniform, Pack<U> left, Factor factor) {
  // The chance of passing this with a mean below 10 is under 1e-24.
  constexpr int most = 60;
  Pack<U> weight;
  W passed[U];  // The rounds after the one that ended the search.
  // Rounding may leave the sum of all probabilities a hair below 1.
  EPIJUMP_EACH(u) {
    passed[u] = word(0);
    weight[u] = all(-1);
    left[u] = mul_add(uniform[u] * all(1 - 1e-14), left[u], weight[u]);
  }
  V k = all(0);
  for (int round = 0; round < most; ++round) {
    V signs = left[0];
    EPIJUMP_EACH(u) signs = hn::And(signs, left[u]);
    if (!any(hn::CopySign(all(1), signs) > all(0))) break;
    k = k + all(1);
    EPIJUMP_EACH(u) {
      passed[u] = passed[u] + hn::ShiftRight<63>(bits(left[u]));
      weight[u] = weight[u] * factor(u, k);
      left[u] = mul_add(left[u], k, weight[u]);
    }
  }
  Pack<U> count;
  EPIJUMP_EACH(u) count[u] = (k + all(0x1p52)) - from_bits(passed[u] | bits(all(0x1p52)));
  return count;
}

/// log(1 + x), accurate for small x too.
template <std::size_t U>
HWY_INLINE Pack<U> log1p_of(const Pack<U>& x) {
  Pack<U> sum;
  EPIJUMP_EACH(u) sum[u] = all(1) + x[u];
  Pack<U> result = log_of(sum);
  EPIJUMP_EACH(u) result[u] = result[u] + (x[u] - (sum[u] - all(1))) / sum[u];
  return result;
}

/// k log(k / mean) + mean - k for k >= 1, without the cancellation that would ruin it for a large mean.
HWY_INLINE V deviance(V k, V mean) {
  const V gap = k - mean;
  const V v = gap / (k + mean);
  const V series = mul_add(k * v * v * v, polynomial(alone(v * v), 2.0 / 9, 2.0 / 7, 2.0 / 5, 2.0 / 3)[0], gap * v);
  return hn::IfThenElse(hn::Abs(v) < all(0.02), series, mul_add(k, log_of(k / mean), hn::Neg(gap)));
}

/// log(k!) minus Stirling's formula, for whole k >= 1.
HWY_INLINE V stirling_error(V k) {
  const V r = all(1) / k;
  V error = r * polynomial(alone(r * r), 1.0 / 1188, -1.0 / 1680, 1.0 / 1260, -1.0 / 360, 1.0 / 12)[0];
  if (!any(k < all(7))) return error;
  constexpr double table[] = {0.08106146679532726, 0.04134069595540929, 0.02767792568499834,
                              0.02079067210376509, 0.01664469118982119, 0.01387612882307075};
  for (int i = 0; i < 6; ++i) error = hn::IfThenElse(k == all(i + 1), all(table[i]), error);
  return error;
}

/// The saddle-point form of the Poisson probability (Loader, 2000), for whole k >= 0.
HWY_INLINE V poisson_probability(V k, V mean) {
  const V some = hn::Max(k, all(1));
  const M none = k < all(1);
  const V exponent = hn::IfThenElse(none, mean, deviance(some, mean) + stirling_error(some));
  return exp_of(hn::Neg(hn::Min(exponent, all(700)))) /
         hn::IfThenElse(none, all(1), hn::Sqrt(some * all(2 * std::numbers::pi)));
}

/// The hat of transformed rejection (Hormann, 1993: BTRS), and its squeeze.
struct Hat {
  V a, b, whole, fraction;  ///< The centre is whole + fraction, kept apart so that a huge one loses nothing.
  V height;                 ///< Divides probabilities.
  V squeeze;
};

template <class Probability>
HWY_INLINE V reject(Random& random, M pending, const Hat& hat, V most, Probability probability) {
  V result = all(0);
  do {
    const V u = random.uniform() - all(0.5);
    const V v = random.uniform();
    random.save(pending);
    const V edge = all(0.5) - hn::Abs(u);
    const V slope = hat.a / edge;
    const V k = hat.whole + hn::Floor(mul_add(slope + slope + hat.b, u, hat.fraction));
    const M possible = hn::And(pending, hn::And(k >= all(0), k <= most));
    M accepted = hn::And(possible, hn::And(edge >= all(0.07), v <= hat.squeeze));
    if (const M doubtful = hn::AndNot(accepted, possible); any(doubtful)) {
      const V chance = probability(hn::IfThenElse(doubtful, k, hat.whole));
      accepted = hn::Or(accepted, hn::And(doubtful, v * hat.height <= chance * (slope / edge + hat.b)));
    }
    result = hn::IfThenElse(accepted, k, result);
    pending = hn::AndNot(accepted, pending);
  } while (any(pending));
  return result;
}

/// For means from 0 to large_mean.
template <std::size_t U>
HWY_INLINE Pack<U> small_poisson(const Pack<U>& uniform, const Pack<U>& mean) {
  return invert(uniform, exp_of(mean), [&](std::size_t u, V) HWY_ATTR { return mean[u]; });
}

/// For means from large_mean on: the Poisson count at the same quantile as the normal z. An expansion with a known
/// error (Giles, 2016) settles all but about one draw in six times the mean; those are looked up exactly.
HWY_INLINE V large_poisson(V z, V mean, M wanted) {
  const V inverse = all(1) / mean;
  const V sd = hn::Sqrt(mean);
  const V square = z * z;
  const V whole = hn::Floor(mean);
  const V slope = mul_add(mul_add(square, all(-1.0 / 72), all(-1.0 / 36)), inverse, all(1));
  // The whole part of the mean is kept apart, so that a huge one loses nothing.
  const V excess = mul_add(sd * z, slope, mul_add(square, all(1.0 / 6), mean - whole + all(1.0 / 3)));
  const V error = polynomial(alone(square), poisson_doubt / 160, poisson_doubt / 80, poisson_doubt / 40)[0] * inverse;
  const V count = whole + hn::Floor(excess);
  const M doubtful = hn::And(wanted, hn::Or(hn::Abs(excess - hn::Round(excess)) <= error, count < all(1)));
  if (!any(doubtful)) [[likely]]
    return count;
  return each_lane([](double k, double m, double w) { return m > 0 ? poisson_quantile(m, w, k) : k; }, count,
                   hn::IfThenElseZero(doubtful, mean), z);
}

/// For p <= 1/2 and means from 6 on: the binomial count at the same quantile as the normal z, by Cornish and Fisher's
/// expansion to the order 1 / variance. The bound on its error is about twice the largest found for means up to 1e4.
template <std::size_t U>
HWY_INLINE Pack<U> large_binomial(const Normal<U>& z, const Pack<U>& n, const Pack<U>& p, const M* wanted) {
  Pack<U> inverse, noise, count;
  EPIJUMP_EACH(u) {
    const V variance = n[u] * mul_add(hn::Neg(p[u]), p[u], p[u]);
    inverse[u] = all(1) / variance;
    noise[u] = z.with_variance(variance, u);
  }
  M doubtful[U];
  M any_doubtful = hn::FirstN(Doubles(), 0);
  EPIJUMP_EACH(u) {
    const V pq = mul_add(hn::Neg(p[u]), p[u], p[u]);
    const V skew = mul_add(p[u], all(-2), all(1));
    const V square = z.squared(u);
    const V whole = hn::Floor(n[u] * p[u]);
    const V first = mul_add(skew, mul_add(square, all(1.0 / 6), all(-1.0 / 6)), all(0.5));
    const V second =
        mul_add(mul_add(pq, all(-2.0 / 72), all(-1.0 / 72)), square, mul_add(pq, all(14.0 / 72), all(-2.0 / 72)));
    const V third = skew * (pq + all(2)) * polynomial(alone(square), 3.0 / 1620, 7.0 / 1620, -16.0 / 1620)[0];
    // The whole part of the mean is kept apart, so that a huge one loses nothing.
    const V excess =
        mul_add(mul_add(second, noise[u], third), inverse[u], noise[u] + (mul_sub(n[u], p[u], whole) + first));
    // A tangent to the square root lies above it.
    const V inverse_cubed_sd = inverse[u] * mul_add(inverse[u], all(2), all(0.125));
    const V error = polynomial(alone(square), 0.0015, 0.0, 0.008, 0.02)[0] * inverse_cubed_sd;
    count[u] = whole + hn::Floor(excess);
    const M at_an_end = hn::Or(count[u] < all(1), count[u] >= n[u]);
    doubtful[u] = hn::And(wanted[u], hn::Or(hn::Abs(excess - hn::Round(excess)) <= error, at_an_end));
    any_doubtful = hn::Or(any_doubtful, doubtful[u]);
  }
  if (!any(any_doubtful)) [[likely]]
    return count;
  HWY_ALIGN double counts[U * lanes], trials[U * lanes], chances[U * lanes], normals[U * lanes];
  LaneSet open = 0;
  EPIJUMP_EACH(u) {
    store(count[u], counts + u * lanes);
    store(n[u], trials + u * lanes);
    store(p[u], chances + u * lanes);
    store(z.standard(u), normals + u * lanes);
    open |= lane_bits(doubtful[u]) << (u * lanes);
  }
  for_each_lane(open,
                [&](std::size_t i) { counts[i] = binomial_quantile(trials[i], chances[i], normals[i], counts[i]); });
  EPIJUMP_EACH(u) count[u] = load(counts + u * lanes);
  return count;
}

/// For whole n >= 0 and p in [0, 1], by rejection. Travel on networks uses it.
HWY_INLINE V binomial(Random& random, V n, V chance) {
  const M flipped = chance > all(0.5);
  const V p = hn::IfThenElse(flipped, all(1) - chance, chance);
  const M large = n * p >= all(large_mean);
  const M small = hn::AndNot(large, n * p > all(0));
  V result = all(0);
  if (any(small)) {
    const V trials = hn::IfThenElseZero(small, n);
    const V odds = hn::IfThenElseZero(small, p / (all(1) - p));
    const V against_none = exp_of(hn::Neg(trials * log1p_of(alone(hn::IfThenElseZero(small, hn::Neg(p))))[0]));
    const auto factor = [&](std::size_t, V k) HWY_ATTR { return hn::Max(trials + all(1) - k, all(0)) * odds; };
    result = hn::Min(invert(alone(random.uniform()), alone(against_none), factor)[0], trials);
    random.save(small);
  }
  if (any(large)) {
    const V trials = hn::IfThenElse(large, n, all(2 * large_mean));
    const V share = hn::IfThenElse(large, p, all(0.5));
    const V mean = trials * share;
    const V spread = hn::Sqrt(mean * (all(1) - share));
    const V whole = hn::Floor(mean);
    // A binomial law is that of one of two Poisson counts, given their sum.
    const auto weight = [&](V k) HWY_ATTR {
      return poisson_probability(k, mean) * poisson_probability(trials - k, trials - mean);
    };
    const V b = mul_add(spread, all(2.53), all(1.15));
    const V mode = hn::Floor(mean + share);
    const Hat hat{mul_add(b, all(0.0248), mul_add(share, all(0.01), all(-0.0873))),
                  b,
                  whole,
                  mean - whole + all(0.5),
                  (all(2.83) + all(5.1) / b) * spread * weight(mode),
                  all(0.92) - all(4.2) / b};
    result = result + reject(random, large, hat, trials, weight);
  }
  return hn::IfThenElse(flipped, n - result, result);
}

}  // namespace epijump::detail::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
