// Vector types and elementary functions, compiled once for each target.
// Everything here acts on each lane alone and rounds the same way on every target with fused multiply-add, so a
// result never depends on the width of the vectors or on a lane's neighbours.
#if defined(EPIJUMP_MATH_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef EPIJUMP_MATH_INL_H
#undef EPIJUMP_MATH_INL_H
#else
#define EPIJUMP_MATH_INL_H
#endif

#include <hwy/highway.h>

#include <bit>
#include <cmath>
#include <numbers>

#include "simd/dispatch.hpp"

HWY_BEFORE_NAMESPACE();
namespace epijump::detail::engine::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Doubles = hn::CappedTag<double, widest_vector>;
using Words = hn::RebindToUnsigned<Doubles>;
using V = hn::Vec<Doubles>;
using W = hn::Vec<Words>;
using M = hn::Mask<Doubles>;
constexpr std::size_t lanes = hn::MaxLanes(Doubles());

HWY_INLINE V all(double x) { return hn::Set(Doubles(), x); }
HWY_INLINE W word(std::uint64_t x) { return hn::Set(Words(), x); }
HWY_INLINE V load(const double* from) { return hn::Load(Doubles(), from); }
HWY_INLINE void store(V x, double* to) { hn::Store(x, Doubles(), to); }
HWY_INLINE W bits(V x) { return hn::BitCast(Words(), x); }
HWY_INLINE V from_bits(W x) { return hn::BitCast(Doubles(), x); }
HWY_INLINE bool any(M mask) { return !hn::AllFalse(Doubles(), mask); }
HWY_INLINE V one_if(M mask) { return hn::IfThenElseZero(mask, all(1)); }

HWY_INLINE LaneSet lane_bits(M mask) {
  std::uint8_t bytes[8] = {};
  hn::StoreMaskBits(Doubles(), mask, bytes);
  return bytes[0];
}

/// Applies a scalar function to each lane.
template <class Function>
HWY_INLINE V each_lane(Function function, V a, V b, V c) {
  HWY_ALIGN double x[lanes], y[lanes], z[lanes];
  store(a, x);
  store(b, y);
  store(c, z);
  for (std::size_t i = 0; i < lanes; ++i) x[i] = function(x[i], y[i], z[i]);
  return load(x);
}

/// The scalar target fuses too, at any cost, so that every machine has a reference for its vector targets.
HWY_INLINE V mul_add(V a, V b, V c) {
#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_EMU128
  return each_lane([](double x, double y, double z) { return std::fma(x, y, z); }, a, b, c);
#else
  return hn::MulAdd(a, b, c);
#endif
}

HWY_INLINE V mul_sub(V a, V b, V c) {
#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_EMU128
  return mul_add(a, b, hn::Neg(c));
#else
  return hn::MulSub(a, b, c);
#endif
}

/// Rounds as a lane of this target does.
HWY_INLINE double mul_add(double a, double b, double c) {
  return HWY_TARGET == HWY_SSE4 ? a * b + c : std::fma(a, b, c);
}

/// Several vectors that go through each operation side by side. A polynomial is one long chain of dependent steps,
/// and the processor can only overlap such chains if they are interleaved.
template <std::size_t U>
struct Pack {
  // A constructor that the compiler writes would lack the target's attribute, which NEON's vectors need.
  HWY_INLINE Pack() {}  // NOLINT(modernize-use-equals-default)

  HWY_INLINE V& operator[](std::size_t u) { return vectors[u]; }
  HWY_INLINE V operator[](std::size_t u) const { return vectors[u]; }
  V vectors[U];
};
constexpr std::size_t side_by_side = lanes > 2 ? 4 : 1;

template <std::size_t U>
struct Width {};

#undef EPIJUMP_INLINE_LAMBDA
#define EPIJUMP_INLINE_LAMBDA HWY_ATTR __attribute__((always_inline))

/// Calls `step` with as wide a pack as the lanes that are left can fill.
template <std::size_t widest = side_by_side, class Step>
HWY_INLINE void in_packs(std::size_t count, Step step) {
  std::size_t i = 0;
  for (; i + widest * lanes <= count; i += widest * lanes) step(Width<widest>(), i);
  for (; i < count; i += lanes) step(Width<1>(), i);
}

// NOLINTNEXTLINE(bugprone-macro-parentheses)
#define EPIJUMP_EACH(u) _Pragma("GCC unroll 4") for (std::size_t u = 0; u < U; ++u)

template <std::size_t U>
HWY_INLINE void horner_step(Pack<U>& sum, const Pack<U>& x, double coefficient) {
  EPIJUMP_EACH(u) sum[u] = mul_add(sum[u], x[u], all(coefficient));
}

/// Coefficients from the highest power down. Those below are Chebyshev fits, good to the last bit or two.
template <std::size_t U, class... Rest>
HWY_INLINE Pack<U> polynomial(const Pack<U>& x, double highest, Rest... rest) {
  Pack<U> sum;
  EPIJUMP_EACH(u) sum[u] = all(highest);
  (horner_step(sum, x, rest), ...);
  return sum;
}

constexpr std::uint64_t mantissa_bits = 0x000fffffffffffff;
constexpr std::uint64_t root_half_bits = 0x3fe6a09e667f3bcd;

/// Writes a positive, finite, normal x as 2^k m with m within a factor sqrt(2) of 1, and returns m.
HWY_INLINE V split_exponent(V x, V& k) {
  const W shifted = bits(x) + word(std::bit_cast<std::uint64_t>(1.0) - root_half_bits);
  k = from_bits(hn::ShiftRight<52>(shifted) | bits(all(0x1p52))) - all(0x1p52 + 1023);
  return from_bits((shifted & word(mantissa_bits)) + word(root_half_bits));
}

/// For positive, finite, normal x, by log m = 2 atanh((m - 1) / (m + 1)).
template <std::size_t U>
HWY_INLINE Pack<U> log_of(const Pack<U>& x) {
  Pack<U> k, s, square;
  EPIJUMP_EACH(u) {
    const V m = split_exponent(x[u], k[u]);
    s[u] = (m - all(1)) / (m + all(1));
  }
  EPIJUMP_EACH(u) square[u] = s[u] * s[u];
  Pack<U> series = polynomial(square, 0.14616585424888623, 0.15331710618210773, 0.18182889455674947,
                              0.22222211130259878, 0.2857142862600327, 0.39999999999899444, 0.666666666666667, 2.0);
  EPIJUMP_EACH(u) series[u] = mul_add(s[u], series[u], k[u] * all(std::numbers::ln2));
  return series;
}

/// For |x| <= 700.
template <std::size_t U>
HWY_INLINE Pack<U> exp_of(const Pack<U>& x) {
  // The first part of ln 2 is short enough for its multiples to be exact.
  constexpr double round_off = 0x1.8p52 + 1023;
  constexpr double ln2_first = 0x1.62e42feep-1;
  constexpr double ln2_rest = 1.9082149292705877e-10;
  Pack<U> biased, r;
  EPIJUMP_EACH(u) biased[u] = mul_add(x[u], all(std::numbers::log2e), all(round_off));
  EPIJUMP_EACH(u) {
    const V k = biased[u] - all(round_off);
    r[u] = mul_add(k, all(-ln2_rest), mul_add(k, all(-ln2_first), x[u]));
  }
  Pack<U> series =
      polynomial(r, 2.510038319586702e-08, 2.7620085455018414e-07, 2.7557268464831627e-06, 2.4801521302241082e-05,
                 0.00019841269863050506, 0.001388888891720967, 0.008333333333330063, 0.041666666666624136,
                 0.16666666666666669, 0.5000000000000001, 1.0, 1.0);
  EPIJUMP_EACH(u) series[u] = series[u] * from_bits(hn::ShiftLeft<52>(bits(biased[u])));
  return series;
}

/// sin(2 pi x) for |x| <= 1/4.
template <std::size_t U>
HWY_INLINE Pack<U> sin_of_turns(const Pack<U>& x) {
  Pack<U> square;
  EPIJUMP_EACH(u) square[u] = x[u] * x[u];
  Pack<U> series =
      polynomial(square, 0.10089695501646812, -0.7177337921413454, 3.8199280942271643, -15.0946416761179,
                 42.058693925428685, -76.70585975282492, 81.60524927607362, -41.341702240399755, 6.283185307179586);
  EPIJUMP_EACH(u) series[u] = x[u] * series[u];
  return series;
}

HWY_INLINE Pack<1> alone(V x) {
  Pack<1> pack;
  pack[0] = x;
  return pack;
}
HWY_INLINE V log_of(V x) { return log_of(alone(x))[0]; }
HWY_INLINE V exp_of(V x) { return exp_of(alone(x))[0]; }

/// sin(x), or cos(x), never outside [-1, 1]. The absolute error grows like 1e-16 |x|, as that of x itself does.
template <std::size_t U>
HWY_INLINE Pack<U> wave_of(Pack<U> x, bool cosine) {
  EPIJUMP_EACH(u) {
    const V turns = x[u] * all(0.5 * std::numbers::inv_pi);
    const V phase = turns - hn::Round(turns);
    const V size = hn::Abs(phase);
    x[u] = cosine ? all(0.25) - size : hn::CopySign(hn::Min(size, all(0.5) - size), phase);
  }
  x = sin_of_turns(x);
  EPIJUMP_EACH(u) x[u] = hn::IfThenElse(hn::Abs(x[u]) > all(1), hn::CopySign(all(1), x[u]), x[u]);
  return x;
}

}  // namespace epijump::detail::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
