// Random numbers in single precision, of which a vector holds twice as many.
#if defined(EPIJUMP_SINGLE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef EPIJUMP_SINGLE_INL_H
#undef EPIJUMP_SINGLE_INL_H
#else
#define EPIJUMP_SINGLE_INL_H
#endif

#include "random/random-inl.h"

HWY_BEFORE_NAMESPACE();
namespace epijump::detail::engine::HWY_NAMESPACE {

using Singles = hn::CappedTag<float, 2 * widest_vector>;
using SingleInts = hn::RebindToSigned<Singles>;
using F = hn::Vec<Singles>;
constexpr std::size_t single_lanes = hn::MaxLanes(Singles());

HWY_INLINE F single(float x) { return hn::Set(Singles(), x); }
HWY_INLINE F load(const float* from) { return hn::Load(Singles(), from); }

HWY_INLINE std::uint64_t single_bits(hn::Mask<Singles> mask) {
  std::uint8_t bytes[8] = {};
  hn::StoreMaskBits(Singles(), mask, bytes);
  return bytes[0] | std::uint64_t{bytes[1]} << 8;
}

HWY_INLINE F mul_add(F a, F b, F c) {
#if HWY_TARGET == HWY_SCALAR
  return single(std::fma(hn::GetLane(a), hn::GetLane(b), hn::GetLane(c)));
#else
  return hn::MulAdd(a, b, c);
#endif
}

/// As a Pack.
struct SinglePack {
  static constexpr std::size_t size = 4;
  static constexpr std::size_t elements = size * single_lanes;

  HWY_INLINE SinglePack() {}  // NOLINT(modernize-use-equals-default)

  HWY_INLINE F& operator[](std::size_t u) { return vectors[u]; }
  HWY_INLINE F operator[](std::size_t u) const { return vectors[u]; }
  F vectors[size];
};

/// Rounds up to whole packs of the widest vectors.
constexpr std::size_t padded_singles(std::size_t n) {
  constexpr std::size_t widest_pack = SinglePack::size * 2 * widest_vector;
  return (n + widest_pack - 1) / widest_pack * widest_pack;
}

/// Coefficients from the highest power down.
template <std::size_t N>
HWY_INLINE SinglePack polynomial(const SinglePack& x, const float (&coefficients)[N]) {
  constexpr std::size_t U = SinglePack::size;
  SinglePack sum;
  EPIJUMP_EACH(u) sum[u] = single(coefficients[0]);
#pragma GCC unroll 8
  for (std::size_t n = 1; n < N; ++n) {
    EPIJUMP_EACH(u) sum[u] = mul_add(sum[u], x[u], single(coefficients[n]));
  }
  return sum;
}

/// The spacing of single uniforms.
constexpr float single_grid = 0x1p-23F;

/// Each half of a random number as the bits of a uniform on [1, 2).
HWY_INLINE W two_uniforms(W number) {
  constexpr std::uint64_t both_mantissas = 0x007fffff007fffff;
  constexpr std::uint64_t both_ones = 0x3f8000003f800000;
  return hn::OrAnd(word(both_ones), number, word(both_mantissas));
}

/// Fills a row with those. `size` is padded.
HWY_INLINE void single_uniforms(Streams& streams, float* result, std::size_t size) {
  const auto put = [&](W number, std::size_t i) EPIJUMP_INLINE_LAMBDA {
    hn::Store(two_uniforms(number), Words(), reinterpret_cast<std::uint64_t*>(result + i));
  };
  // A stream waits for its last number, so two vectors of them take turns.
  for (std::size_t lane = 0; lane < widest_vector; lane += lanes) {
    Random first(streams, lane);
    Random second(streams, lane + widest_vector);
    for (std::size_t i = 2 * lane; i < size; i += 4 * widest_vector) {
      put(first.next(), i);
      put(second.next(), i + 2 * widest_vector);
    }
    first.save();
    second.save();
  }
}

/// A uniform on [0, 1) as one on (-1, 1) that is symmetric about 0.
HWY_INLINE F centred(F uniform) { return mul_add(uniform, single(2), single(single_grid - 1)); }

/// The normal variates at the quantiles of uniforms on [1, 2). With x on (-1, 1) instead, they are x times a polynomial
/// in log2(1 - x^2), as in Giles (2010). That and the logarithm are least-squares fits, good to 3e-4 up to 3 sd and to
/// 1e-3 up to the largest variate, which is 5.3. `size` is padded.
HWY_INLINE void normal_quantiles(const float* uniforms, float* result, std::size_t size) {
  constexpr std::size_t U = SinglePack::size;
  constexpr std::int32_t root_half = 0x3f3504f3;
  constexpr int mantissa = 23;
  const SingleInts ints;
  for (std::size_t i = 0; i < size; i += SinglePack::elements) {
    SinglePack x, f, logarithm;
    EPIJUMP_EACH(u) {
      x[u] = centred(load(uniforms + i + u * single_lanes) - single(1));
      const auto rest = hn::BitCast(ints, mul_add(hn::Neg(x[u]), x[u], single(1)));
      const auto exponent = hn::ShiftRight<mantissa>(rest - hn::Set(ints, root_half));
      f[u] = hn::BitCast(Singles(), rest - hn::ShiftLeft<mantissa>(exponent)) - single(1);
      logarithm[u] = hn::ConvertTo(Singles(), exponent);
    }
    const SinglePack series = polynomial(f, {-0.32829798F, 0.51687446F, -0.72495114F, 1.44179886F});
    EPIJUMP_EACH(u) logarithm[u] = mul_add(f[u], series[u], logarithm[u]);
    const SinglePack ratio = polynomial(logarithm, {5.0370596e-8F, 4.0247031e-6F, 1.2655967e-4F, 1.8950666e-3F,
                                                    9.5697586e-3F, -0.22597632F, 1.25359314F});
    EPIJUMP_EACH(u) hn::Store(x[u] * ratio[u], Singles(), result + i + u * single_lanes);
  }
}

}  // namespace epijump::detail::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
