// Runs that pass through the model's data, and then go on.
#pragma once

#include <epijump/engine/scenarios.hpp>

namespace epijump {

struct ForecastOptions {
  /// `draw` or `draws` give the parameters, as a rule a fit's. `every` is the spacing after the data, by default that
  /// of their rows. `by` defaults to the data's dimensions, and `observe` to the compartments and the observations.
  Options simulation{};
  std::optional<std::int64_t> particles{};  ///< For each run; otherwise as many as the data need.
  std::vector<std::string> only{};          ///< The scenarios to run beside the baseline; all by default.
  /// Told the scenario's name before `on_run` sees one of its runs.
  std::function<void(const std::string&)> on_scenario{};
};

struct Forecast {
  /// "baseline" comes first. The others share its past, and apply from the last row of the data on.
  Scenarios scenarios;
  std::vector<double> observed;  ///< The data, indexed by Grid::index; NaN where there are none.
  double last_observed = 0;      ///< The time of the last row.
  std::optional<std::int64_t> particles;

  const Summary& summary() const { return scenarios.results.at(0).summary; }
};

/// Throws like `simulate`.
Forecast forecast(const Model& model, const ForecastOptions& options = {});

/// As CSV, with a first column `scenario` if there are any.
void write_summary(std::ostream& out, const Forecast& forecast);
/// The data over the median and the band of the outer quantiles.
std::string to_svg(const Model& model, const Forecast& forecast);

}  // namespace epijump
