// Joins pairs of a tape's instructions, which saves a trip through memory. Each operation still rounds by itself.
#pragma once

#include "engine/namespace.hpp"
#include "models/tape.hpp"

namespace epijump::detail::engine {

inline constexpr std::array fusable{Op::add, Op::subtract, Op::multiply, Op::min, Op::max};

/// What is done with an instruction's result x and its third operand: x + c, and so on, in the order of `fusable`.
/// Those that follow take c first, which decides for min and max between 0 and -0.
enum class Then : std::uint8_t { add, subtract, multiply, min, max, subtract_from, min_swapped, max_swapped, nothing };

struct Fused {
  Tape::Instruction instruction;
  Then then = Then::nothing;
};

std::vector<Fused> fuse(const Tape& tape);

/// For each instruction, how many operands and roots read its result.
std::vector<std::size_t> count_readers(const Tape& tape);

}  // namespace epijump::detail::engine
