#include "ensemble/ensemble_statistics.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "engine/threads.hpp"

namespace epijump::detail::engine {
namespace {

constexpr std::size_t tile = 8;

/// The values at the given ranks, which are sorted. One pass sorts the values into bins; only the bins that hold a
/// rank are then looked into.
std::vector<double> order_statistics(std::vector<double>& values, const std::vector<std::size_t>& ranks) {
  double lowest = values[0];
  double highest = values[0];
  double sum = 0;
#pragma omp simd reduction(min : lowest) reduction(max : highest) reduction(+ : sum)
  for (std::size_t i = 0; i < values.size(); ++i) {
    lowest = values[i] < lowest ? values[i] : lowest;
    highest = values[i] > highest ? values[i] : highest;
    sum += values[i];
  }
  if (std::isnan(sum) || lowest == highest) return std::vector<double>(ranks.size(), std::isnan(sum) ? NAN : lowest);

  // Few values share a bin, and the counts of all bins stay in the cache.
  constexpr std::size_t values_per_bin = 8;
  constexpr std::size_t most_bins = 1024;
  const std::size_t bins = std::clamp<std::size_t>(values.size() / values_per_bin, 1, most_bins);
  const double scale = (static_cast<double>(bins) - 0.5) / (highest - lowest);
  const bool usable = scale > 0 && std::isfinite(scale);
  std::vector<std::uint16_t> bin_of(values.size());
  std::vector<std::size_t> before(bins + 1);
  for (std::size_t i = 0; i < values.size(); ++i)
    ++before[1 + (bin_of[i] = usable ? static_cast<std::uint16_t>((values[i] - lowest) * scale) : 0)];
  std::partial_sum(before.begin(), before.end(), before.begin());

  // Keep only the wanted bins, and note how many values were dropped below each rank.
  std::vector<std::uint8_t> wanted(bins);
  std::vector<std::size_t> places;
  std::size_t kept = 0;
  for (const std::size_t rank : ranks) {
    const std::size_t bin = std::ranges::upper_bound(before, rank) - before.begin() - 1;
    if (!std::exchange(wanted[bin], 1)) kept += before[bin + 1] - before[bin];
    places.push_back(kept - (before[bin + 1] - rank));
  }
  std::size_t size = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    values[size] = values[i];
    size += wanted[bin_of[i]];
  }
  std::vector<double> result;
  double* from = values.data();
  for (const std::size_t place : places) {
    std::nth_element(from, &values[place], values.data() + size);
    result.push_back(*(from = &values[place]));
  }
  return result;
}

}  // namespace

EnsembleStatistics::EnsembleStatistics(const Chunking& chunking, std::size_t values_per_run)
    : chunking_(chunking), size_(values_per_run), sample_(new double[chunking.sampled * values_per_run]) {}

void EnsembleStatistics::sample(const Chunk& chunk) {
  const auto capacity = static_cast<std::size_t>(chunking_.sampled);
  const std::size_t runs = std::min(chunk.values.size() / size_, capacity - sampled_);
  for (std::size_t first = 0; first < size_ && runs > 0; first += tile) {
    const std::size_t width = std::min(tile, size_ - first);
    double* to = &sample_[first * capacity + sampled_ * width];
    for (std::size_t run = 0; run < runs; ++run) to = std::copy_n(&chunk.values[run * size_ + first], width, to);
  }
  sampled_ += runs;
}

// Linear interpolation between order statistics, as in NumPy and R.
void EnsembleStatistics::take_quantiles(std::size_t first, Statistics& result) const {
  const auto position = [&](double level) { return level * static_cast<double>(sampled_ - 1); };
  std::vector<std::size_t> ranks;
  for (const double level : result.quantile_levels) {
    for (const double rank : {std::floor(position(level)), std::ceil(position(level))})
      ranks.push_back(static_cast<std::size_t>(rank));
  }
  std::ranges::sort(ranks);
  const std::size_t width = std::min(tile, size_ - first);
  const double* values = &sample_[first * chunking_.sampled];
  std::vector<double> column(sampled_);
  for (std::size_t k = 0; k < width; ++k) {
    for (std::size_t run = 0; run < sampled_; ++run) column[run] = values[run * width + k];
    const auto found = order_statistics(column, ranks);
    const auto at = [&](double rank) {
      return found[std::ranges::lower_bound(ranks, static_cast<std::size_t>(rank)) - ranks.begin()];
    };
    for (std::size_t q = 0; q < result.quantiles.size(); ++q) {
      const double place = position(result.quantile_levels[q]);
      const double below = at(std::floor(place));
      const double above = at(std::ceil(place));
      result.quantiles[q][first + k] = below == above ? below : std::lerp(below, above, place - std::floor(place));
    }
  }
}

void EnsembleStatistics::summarise(Statistics& result, int threads) const {
  result.mean = moments.mean;
  // A mean of whole numbers is a whole number over the runs; this takes the rounding of the merges back out of it.
  const auto runs = static_cast<double>(moments.runs);
  for (double& mean : result.mean) {
    const double sum = std::round(mean * runs);
    // Up to this sum, that rounding is far less than one person.
    constexpr double largest_sum = 1e12;
    constexpr double merge_rounding = 1e-14;
    if (std::abs(sum) < largest_sum && std::abs(mean * runs - sum) < merge_rounding * std::abs(sum)) mean = sum / runs;
  }
  result.sd.resize(size_);
  for (std::size_t i = 0; i < size_ && moments.runs > 1; ++i) {
    result.sd[i] = std::sqrt(std::max(moments.squares[i], 0.0) / static_cast<double>(moments.runs - 1));
  }
  result.meta.runs = moments.runs;
  result.meta.events = moments.events;
  result.meta.quantile_runs = static_cast<std::int64_t>(sampled_);
  result.quantiles.assign(result.quantile_levels.size(), result.mean);
  if (sampled_ == 0 || moments.runs == 1) return;
  for_each_index((size_ + tile - 1) / tile, threads, [&](std::size_t k) { take_quantiles(k * tile, result); });
}

}  // namespace epijump::detail::engine
