// The draws of sde. One random number gives a transition its normal variates for both halves of a step.
#pragma once

#include "random/streams.hpp"
#include "simd/rows.hpp"

namespace epijump::detail::engine {

/// Holds scratch space, so each thread needs its own.
class DiffusionNoise {
 public:
  DiffusionNoise(std::size_t channels, std::size_t most_columns);

  /// Draws the variates of one step, in the columns where that is positive.
  void renew(Streams& streams, const double* steps, std::size_t columns);
  /// As `sample` does under Law::diffusion, in those columns.
  void sample(std::size_t channel, int half, Streams& streams, const double* means, const double* room,
              double* result) const;

 private:
  float* normals(std::size_t channel, int half) const;

  std::size_t channels_;
  std::size_t columns_ = 0;
  Rows normals_;  ///< In single precision.
  Rows cramped_;  ///< The means, and the draws, where there is too little room for a normal.
};

}  // namespace epijump::detail::engine
