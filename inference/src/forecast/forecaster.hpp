// One run of a forecast: a particle that has passed through the data, with its past, run on under each scenario.
#pragma once

#include "forecast/forecast_plan.hpp"
#include "likelihood/worker.hpp"

namespace epijump::detail::inference {

struct ForecastRun {
  std::vector<std::vector<double>> values;  ///< Of the grid, for each scenario.
  std::vector<std::string> warnings;
};

/// Holds scratch space, so each thread needs its own.
class Forecaster {
 public:
  Forecaster(const ForecastPlan& plan, Watch& watch);

  /// Throws RunError, also if the particles are lost. If it `may_grow`, it first tries more.
  ForecastRun run(std::uint64_t seed, std::int64_t run, std::int64_t particles, bool may_grow);
  /// The least ESS of any row, as a share of the particles.
  double least_ess_share(std::uint64_t seed, std::int64_t run, std::int64_t particles);

 private:
  std::vector<double> start_of(std::size_t scenario, std::int64_t run);
  std::vector<std::uint64_t> choose_past(std::span<const double> start, std::uint64_t key, std::int64_t particles,
                                         bool may_grow, Monitor& monitor);
  void step(std::size_t scenario, std::size_t stage, std::uint64_t key, std::vector<double>& state,
            std::vector<double>& values, Monitor& monitor);

  const ForecastPlan& plan_;
  Watch& watch_;
  std::deque<Worker> workers_;  ///< For each scenario.
};

}  // namespace epijump::detail::inference
