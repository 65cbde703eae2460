// Which vector instructions the kernels use. They are chosen at run time, from those the processor has.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

namespace epijump::detail::engine {

/// The runs that advance together. Also the number of random streams in a block.
constexpr std::size_t block_lanes = 64;
/// The most doubles in a vector. Every row is padded to a multiple of it.
constexpr std::size_t widest_vector = 8;

constexpr std::size_t padded(std::size_t n) { return (n + widest_vector - 1) / widest_vector * widest_vector; }

/// A bit for each lane of a block.
using LaneSet = std::uint64_t;
/// For a count of at least 1.
constexpr LaneSet first_lanes(std::size_t count) { return ~LaneSet{0} >> (block_lanes - count); }

template <class Visit>
void for_each_lane(LaneSet lanes, Visit visit) {
  for (; lanes != 0; lanes &= lanes - 1) visit(static_cast<std::size_t>(std::countr_zero(lanes)));
}

enum class Target { avx512, avx2, sse4, neon, scalar };

/// The target in use: the best one, or the one that EPIJUMP_SIMD names.
Target current_target();
/// Its name.
std::string vector_target();

/// The targets that this machine can run, best first.
std::vector<std::string> vector_targets();

/// Throws InputError if the machine cannot run it. No job may be running.
void use_vector_target(const std::string& name);

}  // namespace epijump::detail::engine
