#include <algorithm>
#include <epijump/inference/forecast.hpp>

#include "commands.hpp"
#include "common_flags.hpp"
#include "console.hpp"
#include "engine/run_writers.hpp"
#include "outputs.hpp"

namespace epijump::cli {
namespace {

void run_forecast(const Arguments& arguments) {
  const Model model = read_model(arguments);
  ForecastOptions options{read_options(arguments, model), arguments.whole("--particles"),
                          arguments.list("--only").value_or(std::vector<std::string>{})};
  const auto is_baseline = [](const std::string& name) { return name == "baseline"; };
  const bool has_scenarios =
      !model.scenarios.empty() && (options.only.empty() || !std::ranges::all_of(options.only, is_baseline));
  if (arguments.has("--differences") && !has_scenarios)
    throw InputError("--differences needs a scenario beside the baseline");
  Console console(arguments.has("--quiet"));
  console.attach(options.simulation);
  std::string current;
  options.on_scenario = [&](const std::string& name) { current = name; };

  Outputs outputs(arguments, model);
  std::ostream* differences = outputs.open("--differences");
  std::ostream* plot = outputs.open("--plot", ".svg");
  std::ostream& out = outputs.results();
  if (std::ostream* paths = outputs.open("--paths"))
    options.simulation.on_run =
        outputs.checked(detail::engine::path_writer(*paths, has_scenarios ? &current : nullptr));

  const Forecast result = forecast(model, options);
  console.finish();
  if (plot) *plot << to_svg(model, result);
  if (differences) write_differences(*differences, result.scenarios);
  write_summary(out, result);
  outputs.commit();
}

}  // namespace

Command forecast_command() {
  return {
      "forecast", "Pass runs through the data under a fit's draws, and let them go on",
      "epijump forecast influenza --draw draws.csv --t-end 40 --plot forecast.svg",
      model_flags({"--data", "--method", "--runs", "--seed", "--threads", "--t-end", "--dt", "--scale", "--observe",
                   "--quantiles", "--quantile-memory", "--quiet", "--out"},
                  {{"--draw", "FILE", "The draws of a fit (otherwise the model's own values)"},
                   {"--every", "H", "The spacing after the data (that of their rows)"},
                   {"--by", "DIMS", "Keep these dimensions and sum the rest (those of the data)"},
                   {"--particles", "N", "The particles of each run's filter (as many as the data need)"},
                   {"--only", "NAMES", "The scenarios to run beside the baseline (all)"},
                   {"--differences", "FILE", "Write the mean, se and quantiles of scenario less baseline, run by run"},
                   {"--paths", "FILE", "Write every run's values"},
                   {"--plot", "FILE.svg", "Draw the data over the median and the quantiles"}}),
      run_forecast};
}

}  // namespace epijump::cli
