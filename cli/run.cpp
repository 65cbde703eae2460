// epijump run, and epijump checkpoint, which prints the same summary.
#include <epijump/analysis/report.hpp>
#include <epijump/engine/output.hpp>
#include <epijump/engine/simulate.hpp>
#include <iostream>

#include "commands.hpp"
#include "common_flags.hpp"
#include "console.hpp"
#include "inference/saved_draws.hpp"
#include "outputs.hpp"

namespace epijump::cli {
namespace {

void run(const Arguments& arguments) {
  const Model model = read_model(arguments);
  Options options = read_options(arguments, model);
  Console console(arguments.has("--quiet"));
  console.attach(options);
  options.distribution = arguments.has("--distribution");
  options.final_size = arguments.has("--final-size");

  Outputs outputs(arguments, model);
  outputs.keep_apart("--paths", "--outcomes");
  using Writer = void (*)(std::ostream&, const Statistics&);
  // Standard output comes last, so that nothing is printed if another output is refused.
  const std::pair<std::ostream*, Writer> writers[] = {{outputs.open("--covariance"), write_covariance},
                                                      {outputs.open("--distribution"), write_distribution},
                                                      {outputs.open("--final-size"), write_final_size},
                                                      {outputs.open("--meta"), write_meta},
                                                      {&outputs.results(), write_summary}};
  if (std::ostream* out = outputs.open("--paths")) options.on_run = outputs.checked(path_writer(*out));
  if (std::ostream* out = outputs.open("--outcomes")) options.on_outcome = outputs.checked(outcome_writer(*out));
  std::ostream* plot = outputs.open("--plot", ".svg");

  const Summary summary = simulate(model, options);
  if (plot) *plot << to_svg(model, summary, options);
  console.finish();
  for (const auto& [out, write] : writers) {
    if (out) write(*out, summary.statistics());
  }
  outputs.commit();
}

void print_checkpoint(const Arguments& arguments) {
  const std::string path = *arguments.text("FILE");
  if (detail::inference::is_fit_checkpoint(path)) {
    const std::string description = detail::inference::write_saved_draws(std::cout, path);
    std::cerr << "epijump: " << description << '\n';
    return;
  }
  const Summary summary = read_checkpoint(path);
  std::cerr << "epijump: " << summary.meta().runs << " finished runs of " << summary.meta().method << ", seed "
            << summary.meta().seed.value_or(0) << '\n';
  write_summary(std::cout, summary.statistics());
}

}  // namespace

Command run_command() {
  return {"run", "Simulate a model, and write the mean, sd and quantiles over time as CSV",
          "epijump run sir --runs 10000 --seed 1 --set beta=0.4 --out summary.csv",
          model_flags({"--method", "--runs", "--seed", "--threads", "--t-end", "--every", "--dt", "--scale", "--by",
                       "--observe", "--quantiles", "--quantile-memory", "--first-run", "--draw", "--max-states",
                       "--checkpoint", "--quiet", "--out"},
                      {{"--paths", "FILE", "Write every run's values"},
                       {"--outcomes", "FILE", "Write every run's infections, peak and extinction time"},
                       {"--distribution", "FILE", "Write the marginal distributions (master)"},
                       {"--final-size", "FILE", "Write the distribution of the number of infections (master)"},
                       {"--covariance", "FILE", "Write the covariances (lna)"},
                       {"--plot", "FILE.svg", "Draw the mean, the quantiles, a few runs and the ODE"},
                       {"--meta", "FILE", "Write the method, seed, time taken and so on as JSON"}}),
          run};
}

Command checkpoint_command() {
  return {"checkpoint",
          "Print the summary of the runs that a checkpoint holds, or its draws",
          "epijump checkpoint job.checkpoint",
          {{.name = "FILE", .help = "A file written with --checkpoint", .required = true}},
          print_checkpoint};
}

}  // namespace epijump::cli
