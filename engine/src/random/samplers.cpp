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
