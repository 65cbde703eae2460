#include "ensemble/chunk.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace epijump {
void transfer(detail::engine::Archive& archive, Outcome& outcome) {
  archive(outcome.infections, outcome.peak, outcome.peak_time, outcome.extinction_time, outcome.final_infected);
}
}  // namespace epijump

namespace epijump::detail::engine {

// Deviations from the first run are small enough to square, however large the values.
RunningMoments RunningMoments::of(std::span<const double> values, std::int64_t runs) {
  const std::size_t size = values.size() / runs;
  if (runs == 1) return {1, 0, {values.begin(), values.end()}, {}};
  RunningMoments result{runs, 0, std::vector<double>(size), std::vector<double>(size)};
  double* const sum = result.mean.data();
  double* const squares = result.squares.data();
  const double* const first = values.data();
  for (const double* run = first + size; run < first + values.size(); run += size) {
#pragma omp simd
    for (std::size_t i = 0; i < size; ++i) {
      const double deviation = run[i] - first[i];
      sum[i] += deviation;
      squares[i] += deviation * deviation;
    }
  }
  for (std::size_t i = 0; i < size; ++i) {
    const double shift = sum[i] / static_cast<double>(runs);
    squares[i] -= shift * sum[i];
    sum[i] = first[i] + shift;
  }
  return result;
}

void RunningMoments::merge(const RunningMoments& other) {
  mean.resize(other.mean.size());
  squares.resize(other.mean.size());
  const double share = static_cast<double>(other.runs) / static_cast<double>(runs + other.runs);
  const double weight = share * static_cast<double>(runs);
  for (std::size_t i = 0; i < mean.size(); ++i) {
    const double gap = other.mean[i] - mean[i];
    mean[i] += gap * share;
    squares[i] += (other.squares.empty() ? 0 : other.squares[i]) + gap * weight * gap;
  }
  runs += other.runs;
  events += other.events;
}

Chunking::Chunking(std::int64_t runs, const Grid& grid, const Options& options) : tasks(runs) {
  // Enough chunks to share out evenly, each with values that fit the cache and runs that fill the lanes a few times.
  constexpr std::int64_t least_chunks = 512;
  constexpr std::int64_t cache_sized = 32768;
  constexpr std::int64_t largest_chunk = 256;
  const auto values = static_cast<std::int64_t>(grid.size());
  if (!(options.quantile_memory > 0))
    throw InputError(fmt::format("--quantile-memory must be positive, not {}", options.quantile_memory));
  size = std::max<std::int64_t>(1, std::min({tasks / least_chunks, cache_sized / values, largest_chunk}));
  const double affordable = std::max(1.0, options.quantile_memory * 1e6 / static_cast<double>(values * sizeof(double)));
  if (!options.quantiles.empty())
    sampled = static_cast<std::int64_t>(std::min(affordable, static_cast<double>(std::min(tasks, most_sampled))));
  kept = options.on_run ? tasks : sampled;
}

void transfer(Archive& archive, RunningMoments& moments) {
  archive(moments.runs, moments.events, moments.mean, moments.squares);
}
void transfer(Archive& archive, Chunk& chunk) { archive(chunk.index, chunk.moments, chunk.values, chunk.outcomes); }
void transfer(Archive& archive, Chunking& chunking) {
  archive(chunking.tasks, chunking.size, chunking.sampled, chunking.kept);
}

}  // namespace epijump::detail::engine
