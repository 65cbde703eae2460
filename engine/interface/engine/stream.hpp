// A random stream: xoshiro256++ (Blackman and Vigna, 2021).
#pragma once

#include <array>
#include <bit>
#include <cstdint>

namespace epijump::detail::engine {

/// Meets the needs of Boost.Random's distributions.
class Stream {
 public:
  using result_type = std::uint64_t;

  /// A run may use several streams, told apart by `part`.
  explicit Stream(std::uint64_t seed = 0, std::uint64_t run = 0, std::uint64_t part = 0) {
    for (std::uint64_t k = 0; k < 4; ++k) words[k] = scramble(scramble(scramble(seed) + 4 * part + k) + scramble(run));
  }

  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return ~result_type{0}; }

  /// The number that the next call gives.
  result_type peek() const { return std::rotl(words[0] + words[3], 23) + words[0]; }

  result_type operator()() {
    auto& [a, b, c, d] = words;
    const result_type result = peek();
    const result_type shifted = b << 17;
    c ^= a;
    d ^= b;
    b ^= c;
    a ^= d;
    c ^= shifted;
    d = std::rotl(d, 45);
    return result;
  }

  /// An independent stream, seeded from this one.
  Stream offshoot() {
    const result_type seed = (*this)();
    return Stream(seed, (*this)());
  }

  /// In [0, 1).
  double uniform() { return static_cast<double>(static_cast<std::int64_t>((*this)() >> 11)) * 0x1p-53; }

  std::array<std::uint64_t, 4> words;

 private:
  /// One step of SplitMix64 (Steele, Lea and Flood, 2014), a bijection.
  static constexpr std::uint64_t scramble(std::uint64_t x) {
    x += 0x9e3779b97f4a7c15;
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
    x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
    return x ^ (x >> 31);
  }
};

}  // namespace epijump::detail::engine
