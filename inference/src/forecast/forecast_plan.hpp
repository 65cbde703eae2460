// A forecast with its options checked: the times, the draws, and the model under each scenario.
#pragma once

#include <deque>
#include <epijump/inference/forecast.hpp>

#include "likelihood/problem.hpp"

namespace epijump::detail::inference {

class ForecastPlan {
 public:
  /// `observations_first` is as in Reporting. Throws InputError or Unsupported.
  ForecastPlan(const Model& model, const ForecastOptions& options, bool observations_first, Monitor& monitor);

  /// A run's values for the free parameters of one of the processes.
  std::vector<double> values_of(std::int64_t run, const ObservedProcess& process) const;
  /// The data, indexed like the values of the grid.
  std::vector<double> observed() const;

  Problem problem;
  std::int64_t runs;
  Grid grid;
  std::vector<Scenario> scenarios;        ///< The baseline first.
  std::deque<ObservedProcess> processes;  ///< Of each.

 private:
  bool observations_first_;
};

/// `forecast`, in which a name means the observation even if a compartment has it.
Forecast forecast_observations(const Model& model, const ForecastOptions& options);

}  // namespace epijump::detail::inference
