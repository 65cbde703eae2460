#include "simd/row_kernels.hpp"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/row_kernels.cpp"
#include <hwy/foreach_target.h>

#include "simd/math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace epijump::detail::engine::HWY_NAMESPACE {

void fill_row(double* row, double value, std::size_t columns) {
  in_packs(columns, [&]<std::size_t U>(Width<U>, std::size_t i) EPIJUMP_INLINE_LAMBDA {
    EPIJUMP_EACH(u) store(all(value), row + i + u * lanes);
  });
}

void add_multiple_of_row(double* to, double factor, const double* row, std::size_t columns) {
  in_packs(columns, [&]<std::size_t U>(Width<U>, std::size_t i) EPIJUMP_INLINE_LAMBDA {
    EPIJUMP_EACH(u) store(load(to + i + u * lanes) + all(factor) * load(row + i + u * lanes), to + i + u * lanes);
  });
}

std::size_t first_nonzero_in_row(const double* row, std::size_t columns) {
  V seen = all(0);
  in_packs(columns, [&]<std::size_t U>(Width<U>, std::size_t i) EPIJUMP_INLINE_LAMBDA {
    EPIJUMP_EACH(u) seen = hn::Or(seen, load(row + i + u * lanes));
  });
  if (hn::AllTrue(Doubles(), seen == all(0))) return columns;
  return std::find_if(row, row + columns, [](double x) { return x != 0; }) - row;
}

RowKernels kernels_for_rows() { return {fill_row, add_multiple_of_row, first_nonzero_in_row}; }

}  // namespace epijump::detail::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace epijump::detail::engine {

RowKernels row_kernels() { return EPIJUMP_DISPATCH(kernels_for_rows)(); }

}  // namespace epijump::detail::engine
#endif
