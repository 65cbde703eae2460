#include "random/samplers.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "random/samplers.cpp"
#include <hwy/foreach_target.h>

#include "random/discrete-inl.h"

HWY_BEFORE_NAMESPACE();
namespace epijump::detail::engine::HWY_NAMESPACE {

struct SampleRequest {
  Streams& streams;
  const double *a, *b;
  double* result;
  std::size_t size;

  /// The first parameter, and 0 in the padding.
  HWY_INLINE V first(std::size_t i) const {
    return i + lanes <= size ? load(a + i) : hn::IfThenElseZero(hn::FirstN(Doubles(), size - i), load(a + i));
  }
};

/// From this mean on the hybrid law is a rounded normal. Cutting that off at zero raises the mean by 0.02% at most.
constexpr double normal_enough = 5;
/// Far beyond any count, so the run is reported as exploding; it keeps the arithmetic finite until then.
constexpr double largest_mean = 1e18;

// The quadratic term supplies the skewness. It adds 1/18 to the variance, and rounding adds 1/12.
template <std::size_t U>
HWY_INLINE V rounded_normal(V mean, const Normal<U>& z, std::size_t u) {
  const V noise = z.with_variance(mean - all(1.0 / 18 + 1.0 / 12), u);
  return hn::Max(hn::Round(mul_add(z.squared(u), all(1.0 / 6), mean - all(1.0 / 6)) + noise), all(0));
}

// The laws of a leap. Each lane with a positive mean uses one random number, whichever form it then takes.
// Cutting a diffusion's normal off at -room would raise its mean, and so pump people into every empty compartment.
// The Poisson stand-in has the right mean and variance; where there is no room at all it moves whole people.
template <Law law, std::size_t U>
HWY_INLINE void normal_or_poisson(const SampleRequest& request, std::size_t i) {
  constexpr bool diffusion = law == Law::diffusion;
  Pack<U> mean, above, first, second, result;
  M large[U];
  M small[U];
  M any_large = hn::FirstN(Doubles(), 0);
  M any_small = any_large;
  EPIJUMP_EACH(u) {
    mean[u] = request.first(i + u * lanes);
    above[u] = diffusion ? mean[u] + load(request.b + i + u * lanes) : mean[u];
    const M active = mean[u] > all(0);
    large[u] = hn::And(active, diffusion ? above[u] * above[u] >= all(large_mean) * mean[u]
                                         : mean[u] >= all(law == Law::hybrid ? normal_enough : large_mean));
    small[u] = hn::AndNot(large[u], active);
    any_large = hn::Or(any_large, large[u]);
    any_small = hn::Or(any_small, small[u]);
    Random random(request.streams, (i + u * lanes) % block_lanes);
    const W number = random.next();
    first[u] = uniform_from(number);
    second[u] = one_plus_second(number);
    result[u] = all(0);
    hn::AllTrue(Doubles(), active) ? random.save() : random.save(active);
  }
  if (any(any_small)) {
    Pack<U> count;
    EPIJUMP_EACH(u) count[u] = hn::IfThenElseZero(small[u], diffusion ? above[u] * above[u] / mean[u] : mean[u]);
    result = small_poisson(first, count);
    EPIJUMP_EACH(u) {
      if (diffusion)
        result[u] = hn::IfThenElseZero(small[u], result[u] * (mean[u] / above[u]) - load(request.b + i + u * lanes));
    }
  }
  if (any(any_large)) {
    const Normal<U> z(first, second);
    EPIJUMP_EACH(u) {
      const V drawn = diffusion ? mean[u] + z.with_variance(mean[u], u)
                      : law == Law::hybrid
                          ? rounded_normal(mean[u], z, u)
                          : large_poisson(z.standard(u), hn::Min(mean[u], all(largest_mean)), large[u]);
      result[u] = hn::IfThenElse(large[u], drawn, result[u]);
    }
  }
  EPIJUMP_EACH(u) store(result[u], request.result + i + u * lanes);
}

template <Law law>
void for_leaps(const SampleRequest& request) {
  in_packs(request.size, [&]<std::size_t U>(Width<U>, std::size_t i)
                             EPIJUMP_INLINE_LAMBDA { normal_or_poisson<law, U>(request, i); });
}

/// From this mean on, an expansion is faster than summing the binomial probabilities.
constexpr double large_binomial_mean = 6;

/// 1 - exp(-x) for x >= 0, accurate for small x too.
template <std::size_t U>
HWY_INLINE Pack<U> chance_from_hazard(const Pack<U>& x) {
  // Up to here, the approximant is good to the last bits.
  constexpr double reach = 0.3;
  // The chance is 2 h / (1 + h) for h = tanh(x / 2), and this is that function's Pade approximant.
  Pack<U> square, chance;
  EPIJUMP_EACH(u) square[u] = x[u] * x[u];
  const Pack<U> odd = polynomial(square, 1.0 / 15120, 1.0 / 36, 1.0);
  const Pack<U> even = polynomial(square, 1.0 / 1008, 1.0 / 9, 1.0);
  M beyond = x[0] > all(reach);
  EPIJUMP_EACH(u) {
    const V above = odd[u] * x[u];
    chance[u] = above / mul_add(above, all(0.5), even[u]);
    beyond = hn::Or(beyond, x[u] > all(reach));
  }
  if (!any(beyond)) return chance;
  Pack<U> staying;
  EPIJUMP_EACH(u) staying[u] = hn::Neg(hn::Min(x[u], all(700)));
  staying = exp_of(staying);
  EPIJUMP_EACH(u) chance[u] = hn::IfThenElse(x[u] > all(reach), all(1) - staying[u], chance[u]);
  return chance;
}

// Each lane with something to draw uses one random number, whichever form it then takes. Above a chance of 1/2 the
// failures are counted instead.
template <Law law, std::size_t U>
HWY_INLINE void binomial_by_inversion(const SampleRequest& request, std::size_t i) {
  constexpr bool by_hazard = law == Law::departures;
  Pack<U> n, given, p, first, result;
  W number[U];
  M flipped[U];
  M large[U];
  M small[U];
  M any_large = hn::FirstN(Doubles(), 0);
  M any_small = any_large;
  M any_flipped = any_large;
  EPIJUMP_EACH(u) {
    n[u] = U > 1 ? load(request.a + i + u * lanes) : request.first(i);
    given[u] = load(request.b + i + u * lanes);
    p[u] = hn::IfThenElseZero(n[u] > all(0), given[u]);
  }
  if (by_hazard) p = chance_from_hazard(p);
  EPIJUMP_EACH(u) {
    flipped[u] = p[u] > all(0.5);
    p[u] = hn::Min(p[u], all(1) - p[u]);
    const V mean = n[u] * p[u];
    const M active = mean > all(0);
    Random random(request.streams, i % block_lanes + u * lanes);
    number[u] = random.next();
    random.save(active);
    first[u] = uniform_from(number[u]);
    large[u] = mean >= all(large_binomial_mean);
    // The chance of none is at least 1 - mean, which settles most rare events.
    small[u] = hn::AndNot(large[u], first[u] > all(1) - mean);
    any_large = hn::Or(any_large, large[u]);
    any_small = hn::Or(any_small, small[u]);
    any_flipped = hn::Or(any_flipped, flipped[u]);
    result[u] = all(0);
  }
  if (any(any_small)) {
    Pack<U> odds, first_factor;
    Pack<U> exponent = given;
    EPIJUMP_EACH(u) odds[u] = hn::IfThenElseZero(small[u], p[u] / (all(1) - p[u]));
    if (!by_hazard || any(any_flipped)) {
      const Pack<U> from_odds = log1p_of(odds);
      EPIJUMP_EACH(u) exponent[u] = by_hazard ? hn::IfThenElse(flipped[u], from_odds[u], given[u]) : from_odds[u];
    }
    EPIJUMP_EACH(u) {
      exponent[u] = hn::IfThenElseZero(small[u], n[u] * exponent[u]);
      first_factor[u] = mul_add(n[u], odds[u], odds[u]);
      odds[u] = hn::Neg(odds[u]);
    }
    result = invert(first, exp_of(exponent),
                    [&](std::size_t u, V k) HWY_ATTR { return mul_add(k, odds[u], first_factor[u]); });
    EPIJUMP_EACH(u) result[u] = hn::Min(result[u], n[u]);
  }
  if (any(any_large)) {
    Pack<U> second;
    EPIJUMP_EACH(u) second[u] = one_plus_second(number[u]);
    const Pack<U> count = large_binomial(Normal<U>(first, second), n, p, large);
    EPIJUMP_EACH(u) result[u] = hn::IfThenElse(large[u], count[u], result[u]);
  }
  EPIJUMP_EACH(u) store(hn::IfThenElse(flipped[u], n[u] - result[u], result[u]), request.result + i + u * lanes);
}

/// One try of Marsaglia and Tsang (2000) in the lanes whose result is still 0. `d` is the shape less 1/3, or 0 for
/// none.
template <std::size_t U>
HWY_INLINE void try_gamma(Streams& streams, std::size_t i, const Pack<U>& d, Pack<U>& result) {
  Pack<U> first, second, uniform, cube;
  M pending[U];
  EPIJUMP_EACH(u) {
    pending[u] = hn::And(d[u] > all(0), result[u] == all(0));
    Random random(streams, (i + u * lanes) % block_lanes);
    const W number = random.next();
    first[u] = uniform_from(number);
    second[u] = one_plus_second(number);
    uniform[u] = random.uniform();
    random.save(pending[u]);
  }
  const Normal<U> z(first, second);
  EPIJUMP_EACH(u) {
    const V root = all(1) + hn::Sqrt(z.radius_squared[u] / (all(9) * d[u])) * z.direction[u];
    pending[u] = hn::And(pending[u], root > all(1e-50));
    cube[u] = hn::IfThenElse(pending[u], root * root * root, all(1));
  }
  const Pack<U> log_uniform = log_of(uniform);
  const Pack<U> log_cube = log_of(cube);
  EPIJUMP_EACH(u) {
    const V bound = mul_add(d[u], (all(1) - cube[u]) + log_cube[u], all(0.5) * z.squared(u));
    result[u] = hn::IfThenElse(hn::And(pending[u], log_uniform[u] < bound), d[u] * cube[u], result[u]);
  }
}

// A shape below 1 is raised by 1, and the result is multiplied by a uniform to the power 1 / shape.
template <std::size_t U>
HWY_INLINE void standard_gamma(const SampleRequest& request, std::size_t i) {
  Pack<U> shape, d, result, uniform;
  M raised[U];
  M any_raised = hn::FirstN(Doubles(), 0);
  EPIJUMP_EACH(u) {
    shape[u] = request.first(i + u * lanes);
    raised[u] = hn::And(shape[u] > all(0), shape[u] < all(1));
    any_raised = hn::Or(any_raised, raised[u]);
    d[u] = shape[u] + one_if(raised[u]) - all(1.0 / 3);
    result[u] = all(0);
  }
  try_gamma(request.streams, i, d, result);
  for (std::size_t u = 0; u < U; ++u) {
    Pack<1> again = alone(result[u]);
    while (any(hn::And(d[u] > all(0), again[0] == all(0))))
      try_gamma(request.streams, i + u * lanes, alone(d[u]), again);
    result[u] = again[0];
  }
  if (any(any_raised)) {
    EPIJUMP_EACH(u) {
      Random random(request.streams, (i + u * lanes) % block_lanes);
      uniform[u] = random.uniform();
      random.save(raised[u]);
    }
    Pack<U> power = log_of(uniform);
    EPIJUMP_EACH(u) power[u] = hn::Max(hn::IfThenElseZero(raised[u], power[u] / shape[u]), all(-700));
    power = exp_of(power);
    EPIJUMP_EACH(u) result[u] = result[u] * power[u];
  }
  EPIJUMP_EACH(u) store(result[u], request.result + i + u * lanes);
}

template <Law law>
void for_steps(const SampleRequest& request) {
  in_packs(request.size, [&]<std::size_t U>(Width<U>, std::size_t i) EPIJUMP_INLINE_LAMBDA {
    if constexpr (law == Law::gamma) {
      standard_gamma<U>(request, i);
    } else {
      binomial_by_inversion<law, U>(request, i);
    }
  });
}

/// As the kernels draw them.
HWY_INLINE V continuous(Law law, Streams& streams, std::size_t lane) {
  if (law == Law::normal) {
    Random random(streams, lane);
    const W number = random.next();
    random.save();
    return Normal<1>(alone(uniform_from(number)), alone(one_plus_second(number))).standard(0);
  }
  const EventDraws<1> draws(streams, lane);
  return law == Law::uniform ? draws.pick(all(1), 0) : draws.wait[0] / draws.per[0];
}

void sample_kernel(Law law, Streams& streams, const double* a, const double* b, double* result, std::size_t size) {
  const SampleRequest request{streams, a, b, result, size};
  if (law == Law::poisson) return for_leaps<Law::poisson>(request);
  if (law == Law::hybrid) return for_leaps<Law::hybrid>(request);
  if (law == Law::diffusion) return for_leaps<Law::diffusion>(request);
  if (law == Law::trials) return for_steps<Law::trials>(request);
  if (law == Law::departures) return for_steps<Law::departures>(request);
  if (law == Law::gamma) return for_steps<Law::gamma>(request);
  for (std::size_t i = 0; i < size; i += lanes) {
    Random random(streams, i % block_lanes);
    store(law == Law::binomial ? binomial(random, request.first(i), load(b + i))
                               : continuous(law, streams, i % block_lanes),
          result + i);
  }
}

}  // namespace epijump::detail::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace epijump::detail::engine {

void sample(Law law, Streams& streams, const double* a, const double* b, double* result, std::size_t size) {
  EPIJUMP_DISPATCH(sample_kernel)(law, streams, a, b, result, size);
}

}  // namespace epijump::detail::engine
#endif
