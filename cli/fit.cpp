#include <epijump/inference/fit.hpp>
#include <epijump/inference/likelihood.hpp>

#include "commands.hpp"
#include "common_flags.hpp"
#include "console.hpp"
#include "outputs.hpp"

namespace epijump::cli {
namespace {

/// At the commas outside brackets: "gamma,beta[city,young]".
std::vector<std::string> split_targets(const std::string& text) {
  std::vector<std::string> targets;
  bool in_brackets = false;
  for (const auto& part : split(text, ',')) {
    if (in_brackets) {
      targets.back() += "," + part;
    } else {
      targets.push_back(part);
    }
    in_brackets = targets.back().find('[') != std::string::npos && !targets.back().ends_with(']');
  }
  return targets;
}

/// A table on standard output stands alone, unless JSON is asked for too.
template <class Result>
void print_result(const Arguments& arguments, std::ostream& out, const std::ostream* table, const Result& result) {
  if (arguments.has("--json")) {
    out << to_json(result);
  } else if (table != &out) {
    out << to_text(result);
  }
}

void run_likelihood(const Arguments& arguments) {
  const Model model = read_model(arguments);
  LikelihoodOptions options{read_options(arguments, model)};
  options.particles = arguments.whole("--particles").value_or(options.particles);
  options.replicates = arguments.whole("--replicates").value_or(options.replicates);
  Console console(arguments.has("--quiet"));
  console.attach(options.simulation);
  Outputs outputs(arguments, model);
  std::ostream* rows = outputs.open("--out");
  std::ostream& out = outputs.standard_output();
  const Likelihood result = likelihood(model, options);
  console.finish();
  if (rows) write_rows(*rows, result);
  print_result(arguments, out, rows, result);
  outputs.commit();
}

FitOptions read_fit_options(const Arguments& arguments, const Model& model) {
  FitOptions options{read_options(arguments, model)};
  for (const auto& names : arguments.all("--fix")) {
    const auto targets = split_targets(names);
    options.simulation.fix.insert(options.simulation.fix.end(), targets.begin(), targets.end());
  }
  options.chains = arguments.whole("--chains").value_or(options.chains);
  options.draws = arguments.whole("--draws").value_or(options.draws);
  options.warmup = arguments.whole("--warmup");
  options.thin = arguments.whole("--thin");
  options.particles = arguments.whole("--particles");
  if (const auto name = arguments.text("--check")) options.check = parse_method(*name);
  if (arguments.has("--maximize") && arguments.has("--report"))
    throw InputError("--report shows a posterior, and --maximize makes none; plot its fit with `forecast --plot`");
  return options;
}

void run_fit(const Arguments& arguments) {
  const Model model = read_model(arguments);
  FitOptions options = read_fit_options(arguments, model);
  Console console(arguments.has("--quiet"));
  console.attach(options.simulation);
  options.on_stage = [&](const std::string& stage) { console.begin(stage); };
  Outputs outputs(arguments, model);
  std::ostream* draws = outputs.open("--out");
  std::ostream* report = outputs.open("--report", ".html");
  std::ostream& out = outputs.standard_output();
  const auto write = [&](const auto& result) {
    console.finish();
    if (draws) write_draws(*draws, result);
    print_result(arguments, out, draws, result);
    outputs.commit();
  };
  if (arguments.has("--maximize")) return write(maximize(model, options));
  const Fit result = fit(model, options);
  const std::string seed = arguments.has("--seed") ? "" : " --seed " + std::to_string(result.seed);
  if (report) *report << to_html(model, result, options, {arguments.command() + seed});
  write(result);
}

}  // namespace

Command likelihood_command() {
  return {
      "likelihood", "Find how likely the data are under a model's own values",
      "epijump likelihood influenza --particles 10000 --replicates 10",
      model_flags({"--data", "--method", "--seed", "--threads", "--dt", "--scale", "--max-states", "--json", "--quiet"},
                  {{"--particles", "N", "The particles of each filter (10000)"},
                   {"--replicates", "N", "Independent filters, which give a standard error (1)"},
                   {"--out", "FILE", "Write each row's share of the log-likelihood"}}),
      run_likelihood};
}

Command fit_command() {
  return {
      "fit", "Fit the parameters that have a prior to the data",
      "epijump fit influenza --out draws.csv --report fit.html",
      model_flags({"--data", "--method", "--seed", "--threads", "--dt", "--scale", "--max-states", "--json", "--report",
                   "--quiet"},
                  {{.name = "--fix",
                    .value = "NAMES",
                    .help = "Hold these at the model's values; may be repeated",
                    .repeats = true},
                   {"--chains", "N", "The number of chains (4)"},
                   {"--draws", "N", "The draws that are kept of each chain (1000)"},
                   {"--warmup", "N", "The steps in which each chain adapts (250 for each parameter, at least 1000)"},
                   {"--thin", "N", "The steps for each draw (as many as the chains need)"},
                   {"--particles", "N", "The particles of each filter (as many as the data need)"},
                   {"--maximize", "", "Find the maximum of the likelihood instead of the posterior"},
                   {"--check", "METHOD", "Say whether this method's likelihood gives the same posterior"},
                   {"--checkpoint", "FILE", "Save the work here, and resume from it"},
                   {"--out", "FILE", "Write the draws"}}),
      run_fit};
}

}  // namespace epijump::cli
