#include "engine/run_statistics.hpp"

#include "ensemble/ensemble_statistics.hpp"
#include "simd/targets.hpp"

namespace epijump::detail::engine {

RunStatistics::RunStatistics(Grid grid, const Options& options, std::int64_t runs)
    : grid_(std::move(grid)),
      levels_(options.quantiles),
      statistics_(std::make_unique<EnsembleStatistics>(Chunking(runs, grid_, options), grid_.size())) {}

RunStatistics::RunStatistics(RunStatistics&&) noexcept = default;
RunStatistics::~RunStatistics() = default;

void RunStatistics::add(std::span<const double> values) {
  statistics_->sample({.values = {values.begin(), values.end()}});
  statistics_->moments.merge(RunningMoments::of(values, 1));
}

Summary RunStatistics::finish(const Meta& meta) const {
  Statistics result{.grid = grid_, .quantile_levels = levels_, .meta = meta};
  result.meta.simd = vector_target();
  statistics_->summarise(result, meta.threads);
  return Summary(std::move(result));
}

}  // namespace epijump::detail::engine
