#include "simd/vector_evaluator.hpp"

#include <algorithm>
#include <numeric>

#include "simd/fusion.hpp"
#include "simd/sparse_product.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/vector_evaluator.cpp"
#include <hwy/foreach_target.h>

#include "simd/operations-inl.h"

HWY_BEFORE_NAMESPACE();
namespace epijump::detail::engine::HWY_NAMESPACE {

using Kernel = void (*)(const VectorEvaluator::Step&, std::size_t);

template <std::size_t widest, class Operation>
HWY_INLINE void over_columns(const VectorEvaluator::Step& step, std::size_t columns, Operation operation) {
  const VectorEvaluator::Operand a = step.a;
  const VectorEvaluator::Operand b = step.b;
  const VectorEvaluator::Operand c = step.c;
  double* const out = step.out;
  in_packs<widest>(columns, [&]<std::size_t U>(Width<U>, std::size_t i) EPIJUMP_INLINE_LAMBDA {
    const double* x = a.row + (i & a.mask);
    const double* y = b.row + (i & b.mask);
    const double* z = c.row + (i & c.mask);
    EPIJUMP_EACH(u)
    store(operation(load(x + u * lanes), load(y + u * lanes), load(z + u * lanes)), out + i + u * lanes);
  });
}

HWY_NOINLINE V by_library(Op op, V a, V b) {
  return each_lane([op](double x, double y, double) { return apply(op, x, y, 0); }, a, b, b);
}

/// exp, log, sin or cos. Arguments beyond the range of the vector functions go to the C library.
template <Op op, std::size_t U>
HWY_INLINE void elementary(const double* from, double* to) {
  Pack<U> x;
  EPIJUMP_EACH(u) x[u] = load(from + u * lanes);
  Pack<U> result = op == Op::exp ? exp_of(x) : op == Op::log ? log_of(x) : wave_of(x, op == Op::cos);
  EPIJUMP_EACH(u) {
    const M in_range = op == Op::exp ? hn::Abs(x[u]) <= all(700) : hn::And(x[u] > all(1e-300), x[u] < all(1e300));
    if ((op == Op::exp || op == Op::log) && !hn::AllTrue(Doubles(), in_range))
      result[u] = hn::IfThenElse(in_range, result[u], by_library(op, x[u], x[u]));
    store(result[u], to + u * lanes);
  }
}

template <Op op>
void elementary_row(const VectorEvaluator::Step& step, std::size_t columns) {
  in_packs(columns, [&]<std::size_t U>(Width<U>, std::size_t i)
                        EPIJUMP_INLINE_LAMBDA { elementary<op, U>(step.a.row + i, step.out + i); });
}

void library_row(const VectorEvaluator::Step& step, std::size_t columns) {
  over_columns<1>(step, columns, [&](V a, V b, V) HWY_ATTR { return by_library(step.op, a, b); });
}

void mix_row(const VectorEvaluator::Step& step, std::size_t columns) {
  multiply_together(*step.mixes->matrix, step.mixes->pairs, columns);
}

void total_row(const VectorEvaluator::Step& step, std::size_t columns) {
  std::fill_n(step.out, columns, std::accumulate(step.a.row, step.a.row + columns, 0.0));
}

static_assert(side_by_side <= VectorEvaluator::unrolled);

template <Op op, Then then = Then::nothing>
void simple_row(const VectorEvaluator::Step& step, std::size_t columns) {
  over_columns<side_by_side>(step, columns, [](V a, V b, V c) EPIJUMP_INLINE_LAMBDA {
    const V x = simple(op, a, b, c);
    if constexpr (then == Then::nothing)
      return x;
    else if constexpr (then == Then::min_swapped || then == Then::max_swapped)
      return simple(then == Then::min_swapped ? Op::min : Op::max, c, x, x);
    else
      return then == Then::subtract_from ? c - x : simple(fusable[static_cast<int>(then) % 5], x, c, c);
  });
}

template <Op op>
Kernel fused_row(Then then) {
  constexpr Kernel kernels[] = {
      simple_row<op, Then::add>,         simple_row<op, Then::subtract>,    simple_row<op, Then::multiply>,
      simple_row<op, Then::min>,         simple_row<op, Then::max>,         simple_row<op, Then::subtract_from>,
      simple_row<op, Then::min_swapped>, simple_row<op, Then::max_swapped>, simple_row<op>};
  return kernels[static_cast<int>(then)];
}

Kernel kernel_for(Op op, Then then) {
  switch (op) {
    case Op::add: return fused_row<Op::add>(then);
    case Op::subtract: return fused_row<Op::subtract>(then);
    case Op::multiply: return fused_row<Op::multiply>(then);
    case Op::min: return fused_row<Op::min>(then);
    case Op::max: return fused_row<Op::max>(then);
    case Op::negate: return simple_row<Op::negate>;
    case Op::sqrt: return simple_row<Op::sqrt>;
    case Op::abs: return simple_row<Op::abs>;
    case Op::floor: return simple_row<Op::floor>;
    case Op::divide: return simple_row<Op::divide>;
    case Op::drop_residue: return simple_row<Op::drop_residue>;
    case Op::less: return simple_row<Op::less>;
    case Op::less_equal: return simple_row<Op::less_equal>;
    case Op::equal: return simple_row<Op::equal>;
    case Op::both: return simple_row<Op::both>;
    case Op::either: return simple_row<Op::either>;
    case Op::select: return simple_row<Op::select>;
    case Op::exp: return elementary_row<Op::exp>;
    case Op::log: return elementary_row<Op::log>;
    case Op::sin: return elementary_row<Op::sin>;
    case Op::cos: return elementary_row<Op::cos>;
    case Op::mix: return mix_row;
    case Op::total: return total_row;
    default: return library_row;
  }
}

}  // namespace epijump::detail::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace epijump::detail::engine {

namespace {

/// Constants that no caller will read as a row.
std::vector<bool> small_rows(const Tape& tape) {
  std::vector<bool> small(tape.rows);
  for (const auto& fixed : tape.fixed) small[fixed.row] = fixed.values.size() == 1;
  for (const auto row : tape.results) small[row] = false;
  return small;
}

}  // namespace

VectorEvaluator::VectorEvaluator(const Tape& tape, std::size_t columns, std::span<const double* const> inputs,
                                 const double* time, bool chained)
    : rows_(tape.rows - tape.inputs - 1 - std::ranges::count(small_rows(tape), true), columns),
      constants_(tape.fixed.size(), unrolled * widest_vector) {
  const auto small = small_rows(tape);
  std::vector<double*> own(tape.rows);
  std::size_t full_rows = 0;
  std::size_t constant_rows = 0;
  for (std::size_t row = tape.inputs + 1; row < tape.rows; ++row)
    own[row] = small[row] ? constants_[constant_rows++] : rows_[full_rows++];
  for (const auto& [row, values] : tape.fixed) {
    for (std::size_t i = 0; i < (small[row] ? constants_ : rows_).stride(); ++i)
      own[row][i] = values[i % values.size()];
  }
  const auto operand = [&](std::size_t row) {
    return Operand{row < tape.inputs        ? inputs[row]
                   : row == tape.time_row() ? time
                                            : own[row],
                   small[row] ? 0 : ~std::size_t{0}};
  };
  for (const auto& [instruction, then] : fuse(tape)) {
    const auto& [op, out, a, b, c, matrix] = instruction;
    if (matrix) {
      const Coupling::Pair pair{operand(a).row, own[out]};
      if (join_mixes(matrix, pair)) continue;
      mixes_.push_back(std::make_unique<Mixes>(Mixes{matrix, {pair}}));
    }
    steps_.push_back({op, own[out], operand(a), operand(b), operand(c), matrix ? mixes_.back().get() : nullptr,
                      EPIJUMP_DISPATCH(kernel_for)(op, then)});
  }
  for (const auto row : tape.results) results_.push_back(operand(row).row);
  if (!chained || rows_.stride() != block_lanes || !Chain::can_run(tape)) return;
  const auto row_of = [&](std::size_t row) { return Chain::Row{operand(row).row, small[row]}; };
  chain_.emplace(tape, row_of, own);
}

bool VectorEvaluator::join_mixes(const Coupling* matrix, Coupling::Pair pair) {
  if (steps_.empty() || !steps_.back().mixes || mixes_.back()->matrix != matrix) return false;
  auto& pairs = mixes_.back()->pairs;
  if (std::ranges::any_of(pairs, [&](Coupling::Pair earlier) { return earlier.x == pair.y || earlier.y == pair.x; }))
    return false;
  pairs.push_back(pair);
  return true;
}

}  // namespace epijump::detail::engine
#endif
