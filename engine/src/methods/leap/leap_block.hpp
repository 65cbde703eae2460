// The vector side of a leap: the rows of a block, and the evaluators that work on them.
#pragma once

#include <algorithm>

#include "methods/leap/diffusion_noise.hpp"
#include "methods/leap/leap_plan.hpp"
#include "methods/leap/migration.hpp"
#include "simd/vector_evaluator.hpp"

namespace epijump::detail::engine {

/// What travellers need to know of one kind of movement.
struct Routes {
  AliasTables aliases;
  std::vector<LinkPairs> pairs;  ///< Empty if there are to be no net flows.
};

/// A column is a run or a group, according to the job's layout. Use it in the order survey, forecast, leap.
/// `times`, `steps` and the results have an entry for each run under either layout.
class LeapBlock {
 public:
  LeapBlock(const Job& job, const LeapPlan& plan, std::span<const Routes> routes, Law law);

  /// Reads `times`.
  void survey(std::size_t runs);
  /// Reads `steps`.
  void forecast(std::size_t runs);
  /// Runs whose step has been set to 0 stay as they are. `stream` picks the destinations of travellers.
  /// If a rate is infinite or NaN half way, it stops there and returns that run.
  std::optional<std::size_t> leap(std::size_t runs, Stream& stream);

  /// The control writes a whole vector of steps, of which on a network only the first is the run's.
  void spread_step() const { std::fill_n(steps, groups_, double{steps[0]}); }

  const double* expected_firings(std::size_t channel) const {
    return forecast_[2 * channels_ + LeapPlan::firings + channel];
  }
  const double* rates(std::size_t channel) const { return survey_[channel]; }
  const double* operator[](LeapPlan::Survey what) const {
    return groups_ ? surveyed_[what] : survey_[channels_ + what];
  }
  const double* operator[](LeapPlan::Forecast what) const {
    return groups_ ? forecasted_[what] : forecast_[2 * channels_ + what];
  }

  const Rows state;
  const Rows clock;
  const Rows draws;
  double* const times = clock[0];
  double* const steps = clock[1];
  Streams streams;

 private:
  std::vector<const double*> inputs(std::size_t parts) const;
  /// Fills in `draws` for the channels that do not travel.
  void draw_firings(int half, std::size_t columns);

  const LeapPlan& plan_;
  std::size_t channels_;
  std::size_t groups_;   ///< 0 if the columns are runs.
  Rows surveyed_{4, 1};  ///< These two hold the results over all groups.
  Rows forecasted_{3, 1};
  Law law_;
  std::optional<DiffusionNoise> noise_;
  VectorEvaluator survey_, forecast_;
  std::vector<VectorEvaluator> means_, fire_;
  std::array<std::vector<Migration>, 2> migration_;  ///< For each half and kind of movement.
};

}  // namespace epijump::detail::engine
