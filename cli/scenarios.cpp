#include <epijump/analysis/report.hpp>

#include "commands.hpp"
#include "common_flags.hpp"
#include "console.hpp"
#include "engine/method_traits.hpp"
#include "engine/run_writers.hpp"
#include "outputs.hpp"

namespace epijump::cli {
namespace {

void run_scenarios(const Arguments& arguments) {
  const Model model = read_model(arguments);
  ScenarioOptions options{read_options(arguments, model),
                          arguments.list("--only").value_or(std::vector<std::string>{})};
  Console console(arguments.has("--quiet"));
  console.attach(options.simulation);
  std::string current;
  options.on_scenario = [&](const std::string& name) { current = name; };
  const Method method = options.simulation.method.value_or(parse_method(model.run.method.value_or("ssa")));
  options.differences =
      arguments.has("--differences") || (arguments.has("--plot") && detail::engine::traits_of(method).has_paths());

  Outputs outputs(arguments, model);
  outputs.keep_apart("--paths", "--outcomes");
  std::ostream* differences = outputs.open("--differences");
  std::ostream* meta = outputs.open("--meta");
  std::ostream* plot = outputs.open("--plot", ".svg");
  std::ostream& out = outputs.results();
  if (std::ostream* paths = outputs.open("--paths"))
    options.simulation.on_run = outputs.checked(detail::engine::path_writer(*paths, &current));
  if (std::ostream* outcomes = outputs.open("--outcomes"))
    options.simulation.on_outcome = outputs.checked(detail::engine::outcome_writer(*outcomes, &current));

  const Scenarios result = scenarios(model, options);
  if (plot) *plot << to_svg(model, result);
  console.finish();
  if (differences) write_differences(*differences, result);
  if (meta) write_meta(*meta, result.results[0].summary.statistics());
  write_summary(out, result);
  outputs.commit();
}

}  // namespace

Command scenarios_command() {
  return {
      "scenarios", "Simulate a model as it is and under each of its scenarios, on the same random numbers",
      "epijump scenarios outbreak --draw priors --observe infection --differences averted.csv",
      model_flags({"--method", "--runs", "--seed", "--threads", "--t-end", "--every", "--dt", "--scale", "--by",
                   "--observe", "--quantiles", "--quantile-memory", "--first-run", "--draw", "--max-states",
                   "--checkpoint", "--quiet", "--out"},
                  {{"--only", "NAMES", "The scenarios to run beside the baseline (all)"},
                   {"--differences", "FILE", "Write the mean, se and quantiles of scenario less baseline, run by run"},
                   {"--paths", "FILE", "Write every run's values"},
                   {"--outcomes", "FILE", "Write every run's infections, peak and extinction time"},
                   {"--plot", "FILE.svg", "Draw the scenarios over each other, and their differences"},
                   {"--meta", "FILE", "Write the baseline's method, seed, time taken and so on as JSON"}}),
      run_scenarios};
}

}  // namespace epijump::cli
