// A model under each of its scenarios, run by run on the same draws and random streams.
#pragma once

#include <epijump/engine/simulate.hpp>
#include <iosfwd>

namespace epijump {

struct ScenarioOptions {
  /// Its observers see the runs of one scenario after another. Each scenario but the baseline has a checkpoint of its
  /// own, whose name ends in its position in the model.
  Options simulation{};
  std::vector<std::string> only{};  ///< All by default. The baseline is always run.
  bool differences = true;          ///< They need a method with runs, and a temporary file for those of the baseline.
  /// Told each name before its runs.
  std::function<void(const std::string&)> on_scenario{};
};

struct ScenarioResult {
  std::string name;
  Summary summary;
  /// Of this scenario less the baseline, run by run. The standard error of a mean is sd / sqrt(runs).
  std::optional<Summary> difference{};
};

struct Scenarios {
  std::vector<ScenarioResult> results;  ///< "baseline" comes first.

  /// Throws InputError, with the nearest name.
  const ScenarioResult& operator[](std::string_view name) const;
};

/// What a scenario sets is not drawn in it. Throws like `simulate`.
Scenarios scenarios(const Model& model, const ScenarioOptions& options = {});

/// As CSV, with a first column `scenario`.
void write_summary(std::ostream& out, const Scenarios& scenarios);
void write_differences(std::ostream& out, const Scenarios& scenarios);

}  // namespace epijump
