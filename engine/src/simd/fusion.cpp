#include "simd/fusion.hpp"

#include <algorithm>
#include <utility>

namespace epijump::detail::engine {

std::vector<std::size_t> count_readers(const Tape& tape) {
  std::vector<std::size_t> readers(tape.instructions.size());
  std::vector<std::size_t> pending(tape.rows);
  for (const auto row : tape.results) ++pending[row];
  for (std::size_t i = readers.size(); i-- > 0;) {
    const auto& [op, out, a, b, c, matrix] = tape.instructions[i];
    readers[i] = std::exchange(pending[out], 0);
    ++pending[a];
    pending[b] += arity(op) > 1;
    pending[c] += arity(op) > 2;
  }
  return readers;
}

namespace {

/// For each fusable operation.
constexpr std::array in_order{Then::add, Then::subtract, Then::multiply, Then::min, Then::max};
constexpr std::array with_swapped_operands{Then::add, Then::subtract_from, Then::multiply, Then::min_swapped,
                                           Then::max_swapped};

std::size_t position(Op op) { return std::ranges::find(fusable, op) - fusable.begin(); }

}  // namespace

std::vector<Fused> fuse(const Tape& tape) {
  const auto readers = count_readers(tape);
  std::vector<Fused> steps;
  for (std::size_t i = 0; i < readers.size(); ++i) {
    auto& [first, then] = steps.emplace_back(Fused{tape.instructions[i]});
    if (i + 1 == readers.size() || readers[i] != 1 || position(first.op) == fusable.size()) continue;
    const auto& second = tape.instructions[i + 1];
    if (position(second.op) == fusable.size() || (second.a != first.out && second.b != first.out)) continue;
    const bool swapped = second.b == first.out;
    then = (swapped ? with_swapped_operands : in_order)[position(second.op)];
    first.c = swapped ? second.a : second.b;
    first.out = second.out;
    ++i;
  }
  return steps;
}

}  // namespace epijump::detail::engine
