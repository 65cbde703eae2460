// Loops over rows that are no part of a tape. Rows are aligned and padded as in Rows.
#pragma once

#include <cstddef>

namespace epijump::detail::engine {

/// Each may also write to the padding.
struct RowKernels {
  void (*fill)(double* row, double value, std::size_t columns);
  /// to += factor * row
  void (*add_multiple)(double* to, double factor, const double* row, std::size_t columns);
  /// The first column that is not 0, or `columns`.
  std::size_t (*first_nonzero)(const double* row, std::size_t columns);
};

RowKernels row_kernels();

}  // namespace epijump::detail::engine
