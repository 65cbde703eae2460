// The states of many runs, one after another.
#pragma once

#include <cstddef>

namespace epijump::detail::engine {

struct States {
  double* operator[](std::size_t k) const { return first + k * stride; }

  double* first;
  std::size_t count;
  std::size_t stride;  ///< At least the size of a state. What lies beyond that is the caller's.
  /// Whether each must advance just as it would alone, so that it can be run again. Sharing streams is faster.
  bool repeatable = false;
};

}  // namespace epijump::detail::engine
