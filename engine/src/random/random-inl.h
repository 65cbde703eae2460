// Continuous random numbers in vector lanes.
#if defined(EPIJUMP_RANDOM_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef EPIJUMP_RANDOM_INL_H
#undef EPIJUMP_RANDOM_INL_H
#else
#define EPIJUMP_RANDOM_INL_H
#endif

#include "random/streams.hpp"
#include "simd/math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace epijump::detail::engine::HWY_NAMESPACE {

/// In (0, 1), on a grid of 2^-52.
HWY_INLINE V uniform_from(W random) { return from_bits(hn::ShiftRight<12>(random) | bits(all(1))) - all(1 - 0x1p-53); }

/// The streams of one vector of lanes, held in registers until `save`.
class Random {
 public:
  HWY_INLINE Random(Streams& streams, std::size_t lane)
      : at_(&streams.words[0][lane]), a_(fetch(0)), b_(fetch(1)), c_(fetch(2)), d_(fetch(3)) {}

  HWY_INLINE W next() {
    const W result = hn::RotateRight<64 - 23>(a_ + d_) + a_;
    const W shifted = hn::ShiftLeft<17>(b_);
    const W b = hn::Xor3(b_, c_, a_);
    const W mixed = d_ ^ b_;
    c_ = hn::Xor3(c_, a_, shifted);
    b_ = b;
    a_ = a_ ^ mixed;
    d_ = hn::RotateRight<64 - 45>(mixed);
    return result;
  }
  HWY_INLINE V uniform() { return uniform_from(next()); }

  HWY_INLINE void save() {
    put(a_, 0);
    put(b_, 1);
    put(c_, 2);
    put(d_, 3);
  }

  /// Only the chosen lanes move on. What a run draws must not depend on what its neighbours needed.
  HWY_INLINE void save(M chosen) {
    const auto mask = hn::RebindMask(Words(), chosen);
    a_ = hn::IfThenElse(mask, a_, fetch(0));
    b_ = hn::IfThenElse(mask, b_, fetch(1));
    c_ = hn::IfThenElse(mask, c_, fetch(2));
    d_ = hn::IfThenElse(mask, d_, fetch(3));
    save();
  }

 private:
  HWY_INLINE W fetch(std::size_t k) const { return hn::Load(Words(), at_ + k * block_lanes); }
  HWY_INLINE void put(W value, std::size_t k) { hn::Store(value, Words(), at_ + k * block_lanes); }

  std::uint64_t* at_;
  W a_, b_, c_, d_;
};

/// The second uniform of one random number, plus 1. Each of the two takes its leading 32 bits from its own half of the
/// number and the rest from the other's, so each has the full 52 bits, and they are independent down to 2^-32.
HWY_INLINE V one_plus_second(W random) {
  return from_bits(hn::OrAnd(bits(all(1)), hn::RotateRight<64 - 20>(random), word(mantissa_bits)));
}

/// -log(1 + f) = f above(f) / below(f) to a relative 7e-14, for 1 + f within a factor sqrt(2) of 1: a minimax fit.
/// Coefficients from the highest power down; `below` has a leading 1 besides.
struct LogFraction {
  static constexpr double above[] = {-4.580279827344608, -77.86808299370901, -333.7123754555204, -511.6890769251037,
                                     -255.84486041145647};
  static constexpr double below[] = {30.27387282977064, 212.74371683912457, 568.2365088910383, 639.6115071307883,
                                     255.84486041143902};
};

/// The random numbers of an event. The exponential is the fraction wait / per, so that scaling it by a rate takes
/// the only division.
template <std::size_t U>
struct EventDraws {
  HWY_INLINE EventDraws(Streams& streams, std::size_t first) {
    Pack<U> f, k;
    EPIJUMP_EACH(u) {
      Random random(streams, first + u * lanes);
      const W number = random.next();
      random.save();
      one_plus_pick[u] = one_plus_second(number);
      f[u] = split_exponent(uniform_from(number), k[u]) - all(1);
    }
    EPIJUMP_EACH(u) {
      wait[u] = all(LogFraction::above[0]);
      per[u] = f[u] + all(LogFraction::below[0]);
    }
#pragma GCC unroll 4
    for (std::size_t n = 1; n < 5; ++n) {
      horner_step(wait, f, LogFraction::above[n]);
      horner_step(per, f, LogFraction::below[n]);
    }
    EPIJUMP_EACH(u) wait[u] = mul_add(k[u] * all(-std::numbers::ln2), per[u], f[u] * wait[u]);
  }

  /// Uniform on [0, total).
  HWY_INLINE V pick(V total, std::size_t u) const { return mul_sub(one_plus_pick[u], total, total); }

  Pack<U> wait, per, one_plus_pick;
};

/// The same numbers, bit for bit, for one lane.
struct EventDraw {
  HWY_INLINE explicit EventDraw(std::uint64_t number) {
    constexpr auto one = std::bit_cast<std::uint64_t>(1.0);
    const double uniform = std::bit_cast<double>(number >> 12 | one) - (1 - 0x1p-53);
    const std::uint64_t shifted = std::bit_cast<std::uint64_t>(uniform) + (one - root_half_bits);
    const double f = std::bit_cast<double>((shifted & mantissa_bits) + root_half_bits) - 1;
    wait = LogFraction::above[0];
    per = f + LogFraction::below[0];
#pragma GCC unroll 4
    for (std::size_t n = 1; n < 5; ++n) {
      wait = mul_add(wait, f, LogFraction::above[n]);
      per = mul_add(per, f, LogFraction::below[n]);
    }
    wait = mul_add((static_cast<int>(shifted >> 52) - 1023) * -std::numbers::ln2, per, f * wait);
    one_plus_pick = std::bit_cast<double>((std::rotl(number, 20) & mantissa_bits) | one);
  }

  HWY_INLINE double pick(double total) const { return mul_add(one_plus_pick, total, -total); }

  double wait, per, one_plus_pick;
};

/// Box and Muller's transform of uniforms on (0, 1) and [1, 2); half a circle is enough for one variate. It is kept in
/// two parts so that scaling it takes no second square root.
template <std::size_t U>
struct Normal {
  HWY_INLINE Normal(const Pack<U>& first, Pack<U> second) : radius_squared(log_of(first)) {
    EPIJUMP_EACH(u) {
      radius_squared[u] = all(-2) * radius_squared[u];
      second[u] = mul_add(second[u], all(0.5), all(-0.75));
    }
    direction = sin_of_turns(second);
  }

  HWY_INLINE V with_variance(V variance, std::size_t u) const {
    return hn::Sqrt(radius_squared[u] * hn::Abs(variance)) * direction[u];
  }
  HWY_INLINE V standard(std::size_t u) const { return hn::Sqrt(radius_squared[u]) * direction[u]; }
  HWY_INLINE V squared(std::size_t u) const { return radius_squared[u] * direction[u] * direction[u]; }

  Pack<U> radius_squared, direction;
};

}  // namespace epijump::detail::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
