// An ensemble is cut into chunks of consecutive runs. Their moments are merged in order, and their size depends on
// the job alone, so the result is the same to the last bit however the work is shared out.
#pragma once

#include "engine/archive.hpp"
#include "job/job.hpp"

namespace epijump {
void transfer(detail::engine::Archive& archive, Outcome& outcome);
}

namespace epijump::detail::engine {

/// The mean of each value over some runs, and the sum of squared deviations from it.
struct RunningMoments {
  std::int64_t runs = 0;
  double events = 0;
  std::vector<double> mean, squares;

  /// Of runs that lie one after another in `values`. A single run has no squares.
  static RunningMoments of(std::span<const double> values, std::int64_t runs);
  /// Chan, Golub and LeVeque's update.
  void merge(const RunningMoments& other);
};

struct Chunk {
  std::int64_t index = 0;
  RunningMoments moments;
  std::vector<double> values;  ///< Of every run, if anyone needs them.
  std::vector<Outcome> outcomes;
  double work = 0;  ///< Not kept in checkpoints.
};

struct Chunking {
  /// Quantiles from this many runs are good to half a percent in their level.
  static constexpr std::int64_t most_sampled = 10'000;

  Chunking() = default;
  Chunking(std::int64_t runs, const Grid& grid, const Options& options);

  std::int64_t chunks() const { return (tasks + size - 1) / size; }
  std::int64_t runs_in(std::int64_t chunk) const { return std::min(size, tasks - chunk * size); }

  std::int64_t tasks = 0;
  std::int64_t size = 1;
  std::int64_t sampled = 0;  ///< The first runs, which give the quantiles.
  std::int64_t kept = 0;     ///< The first runs, whose values are needed.
};

void transfer(Archive& archive, RunningMoments& moments);
void transfer(Archive& archive, Chunk& chunk);
void transfer(Archive& archive, Chunking& chunking);

}  // namespace epijump::detail::engine
