#include "simd/sparse_product.hpp"

#include <algorithm>

#include "simd/rows.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/sparse_product.cpp"
#include <hwy/foreach_target.h>

#include "simd/math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace epijump::detail::engine::HWY_NAMESPACE {

/// So many vectors lie side by side, so that one load brings a group's entries in all of them.
constexpr std::size_t interleaved = 4;

/// One row of the matrix times the first `count` interleaved vectors. Neighbouring labels are `step` doubles apart.
HWY_INLINE void row_product(const Coupling& matrix, std::size_t label, const double* x, std::size_t step,
                            std::size_t count, double* y) {
  // Partial sums, so that the additions need not wait for each other.
  constexpr std::size_t U = 4;
  const hn::CappedTag<double, interleaved> tag;
  const double* values = matrix.values().data();
  const std::uint32_t* columns = matrix.columns().data();
  const std::size_t end = matrix.starts()[label + 1];
  for (std::size_t k = 0; k < count; k += hn::Lanes(tag)) {
    const auto term = [&](std::size_t e) EPIJUMP_INLINE_LAMBDA {
      return hn::Set(tag, values[e]) * hn::Load(tag, x + k + columns[e] * step);
    };
    hn::Vec<decltype(tag)> sums[U];
    EPIJUMP_EACH(u) sums[u] = hn::Zero(tag);
    std::size_t e = matrix.starts()[label];
    for (; e + U <= end; e += U) {
      EPIJUMP_EACH(u) sums[u] = sums[u] + term(e + u);
    }
    for (; e < end; ++e) sums[0] = sums[0] + term(e);
    hn::Store((sums[0] + sums[1]) + (sums[2] + sums[3]), tag, y + k);
  }
}

void product_kernel(const Coupling& matrix, std::span<const Coupling::Pair> pairs, std::size_t groups) {
  if (pairs.size() == 1) return matrix.multiply(pairs[0].x, pairs[0].y);
  const Rows scratch(2, groups * interleaved);
  double* const x = scratch[0];
  double* const y = scratch[1];
  const std::size_t step = matrix.stride() * interleaved;
  for (std::size_t first = 0; first < pairs.size(); first += interleaved) {
    const auto some = pairs.subspan(first, std::min(interleaved, pairs.size() - first));
    for (std::size_t k = 0; k < some.size(); ++k) {
      for (std::size_t g = 0; g < groups; ++g) x[g * interleaved + k] = some[k].x[g];
    }
    for (std::size_t g = 0; g < groups; ++g) {
      const std::size_t label = matrix.label_of(g);
      row_product(matrix, label, x + g * interleaved - label * step, step, some.size(), y + g * interleaved);
    }
    for (std::size_t k = 0; k < some.size(); ++k) {
      for (std::size_t g = 0; g < groups; ++g) some[k].y[g] = y[g * interleaved + k];
    }
  }
}

}  // namespace epijump::detail::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace epijump::detail::engine {

void multiply_together(const Coupling& matrix, std::span<const Coupling::Pair> pairs, std::size_t groups) {
  EPIJUMP_DISPATCH(product_kernel)(matrix, pairs, groups);
}

}  // namespace epijump::detail::engine
#endif
