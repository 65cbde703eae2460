#include <fmt/format.h>

#include <algorithm>

#include "engine/run_statistics.hpp"
#include "engine/threads.hpp"
#include "forecast/forecaster.hpp"

namespace epijump {
namespace detail::inference {
namespace {

/// One particle of a filter is nearly a draw of the true law if every row leaves about so many effective ones.
constexpr double wanted_ess = 30;
constexpr std::int64_t pilot_filters = 9;
constexpr std::int64_t pilot_particles = 1000;
constexpr double least_forecast_particles = 128;
constexpr double most_forecast_particles = 10'000;
/// Runs wait in memory until all of their batch are done.
constexpr std::int64_t runs_per_thread = 16;

class ForecastJob {
 public:
  ForecastJob(const Model& model, const ForecastOptions& options, bool observations_first)
      : options_(options), plan_(model, options, observations_first, monitor_) {
    for (int thread = 0; thread < threads_; ++thread) forecasters_.emplace_back(plan_, watch_);
    for (std::size_t k = 0; k + 1 < 2 * plan_.scenarios.size(); ++k)
      statistics_.emplace_back(plan_.grid, options.simulation, plan_.runs);
  }

  Forecast run() {
    if (options_.particles) within("--particles", *options_.particles, 1, max_particles);
    seed_ = choose_seed(options_.simulation);
    Forecast result{.observed = plan_.observed(), .last_observed = plan_.problem.data.times.back()};
    if (plan_.problem.traits().stochastic())
      result.particles = options_.particles ? *options_.particles : choose_particles();
    watch_.begin(plan_.runs, 0, 1);
    for (std::int64_t first = 0; first < plan_.runs; first += runs_per_thread * threads_)
      run_batch(first, std::min(runs_per_thread * threads_, plan_.runs - first), result.particles.value_or(1));
    const Meta meta{.version = version(),
                    .method = plan_.problem.traits().name,
                    .seed = seed_,
                    .runs = plan_.runs,
                    .threads = threads_,
                    .seconds = monitor_.seconds(),
                    .model_hash = model_hash(plan_.problem.model),
                    .warnings = monitor_.warnings()};
    for (std::size_t s = 0; s < plan_.scenarios.size(); ++s) {
      result.scenarios.results.push_back({plan_.scenarios[s].name, statistics_[2 * s].finish(meta)});
      if (s > 0) result.scenarios.results[s].difference = statistics_[2 * s - 1].finish(meta);
    }
    return result;
  }

 private:
  std::int64_t choose_particles() {
    std::vector<double> shares(pilot_filters);
    const auto pilot = [&](std::size_t k, int thread) {
      const std::int64_t run = static_cast<std::int64_t>(k) * plan_.runs / pilot_filters;
      shares[k] = forecasters_[thread].least_ess_share(key_for(seed_, "pilot", k), run, pilot_particles);
    };
    share_out(shares.size(), threads_, pilot, [&] { watch_.poll(); });
    std::ranges::sort(shares);
    return std::llround(
        std::clamp(wanted_ess / shares[shares.size() / 2], least_forecast_particles, most_forecast_particles));
  }

  void run_batch(std::int64_t first, std::int64_t count, std::int64_t particles) {
    std::vector<ForecastRun> runs(count);
    const auto run_one = [&](std::size_t k, int thread) {
      const std::int64_t run = first + static_cast<std::int64_t>(k);
      try {
        runs[k] = forecasters_[thread].run(seed_, run, particles, !options_.particles);
      } catch (const RunError& failure) {
        throw RunError(fmt::format("{} (in run {})", failure.what(), run));
      }
      watch_.add(1);
      watch_.poll();
    };
    share_out(runs.size(), threads_, run_one, [&] { watch_.poll(); });
    for (std::int64_t k = 0; k < count; ++k) add(first + k, runs[k]);
  }

  void add(std::int64_t index, ForecastRun& run) {
    for (const auto& warning : run.warnings) monitor_.warn(warning);
    for (std::size_t s = 0; s < run.values.size(); ++s) {
      statistics_[2 * s].add(run.values[s]);
      if (options_.on_scenario) options_.on_scenario(plan_.scenarios[s].name);
      if (options_.simulation.on_run) options_.simulation.on_run({index, plan_.grid, run.values[s]});
      if (s == 0) continue;
      std::ranges::transform(run.values[s], run.values[0], run.values[s].begin(), std::minus{});
      statistics_[2 * s - 1].add(run.values[s]);
    }
  }

  const ForecastOptions& options_;
  Monitor monitor_{options_.simulation};
  Watch watch_{monitor_};
  ForecastPlan plan_;
  int threads_ = threads_for(options_.simulation);
  std::uint64_t seed_ = 0;
  std::deque<Forecaster> forecasters_;
  std::vector<RunStatistics> statistics_;  ///< Of the baseline; then of each scenario's difference, and its values.
};

}  // namespace

Forecast forecast_observations(const Model& model, const ForecastOptions& options) {
  return ForecastJob(model, options, true).run();
}

}  // namespace detail::inference

Forecast forecast(const Model& model, const ForecastOptions& options) {
  return detail::inference::ForecastJob(model, options, false).run();
}

}  // namespace epijump
