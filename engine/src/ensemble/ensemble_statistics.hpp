// The statistics of an ensemble, gathered as its chunks arrive in order.
#pragma once

#include "ensemble/chunk.hpp"

namespace epijump::detail::engine {

class EnsembleStatistics {
 public:
  EnsembleStatistics(const Chunking& chunking, std::size_t values_per_run);

  /// Adds a chunk's runs to the quantile sample, if they belong there.
  void sample(const Chunk& chunk);
  /// Fills in the mean, sd, quantiles and the counts in the meta. `result.quantile_levels` is passed in.
  void summarise(Statistics& result, int threads) const;

  RunningMoments moments;

 private:
  void take_quantiles(std::size_t first, Statistics& result) const;

  Chunking chunking_;
  std::size_t size_;
  std::size_t sampled_ = 0;
  /// Tiles of a few neighbouring values, each holding all runs: one run fills whole cache lines, and one tile can be
  /// read in order.
  std::unique_ptr<double[]> sample_;
};

}  // namespace epijump::detail::engine
