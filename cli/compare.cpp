#include <epijump/analysis/report.hpp>

#include "commands.hpp"
#include "common_flags.hpp"
#include "console.hpp"
#include "outputs.hpp"

namespace epijump::cli {
namespace {

void run_compare(const Arguments& arguments) {
  const Model model = read_model(arguments);
  CompareOptions options{.simulation = read_options(arguments, model), .budget = arguments.number("--budget")};
  for (const auto& name : arguments.list("--methods").value_or(std::vector<std::string>())) {
    options.methods.push_back(parse_method(name));
  }
  if (arguments.has("--report")) options.scales = {1, 10, 100};
  options.scales = arguments.numbers("--scales").value_or(options.scales);
  options.tolerance = arguments.number("--tolerance").value_or(options.tolerance);
  if (const auto name = arguments.text("--reference")) options.reference = parse_method(*name);

  Console console(arguments.has("--quiet"));
  console.attach(options.simulation);
  options.on_stage = [&](const std::string& stage) { console.begin(stage); };
  Outputs outputs(arguments, model);
  std::ostream& out = outputs.results();
  std::ostream* report = outputs.open("--report", ".html");
  const Comparison result = compare(model, options);
  const std::string seed = arguments.has("--seed") ? "" : " --seed " + std::to_string(result.seed);
  if (report) *report << to_html(model, result, {arguments.command() + seed, options.simulation.scale});
  console.finish();
  out << (arguments.has("--json") ? to_json(result) : to_text(result));
  outputs.commit();
}

}  // namespace

Command compare_command() {
  return {
      "compare", "Run every method on a model, judge each against the exact one, and recommend one",
      "epijump compare boarding-school --scales 1,4,16",
      model_flags(
          {"--seed", "--threads", "--t-end", "--every", "--dt", "--scale", "--observe", "--max-states", "--json",
           "--report", "--quiet", "--out"},
          {{"--methods", "LIST", "The methods to judge (all that apply)"},
           {"--runs", "N", "The runs in each ensemble (as many as decide its verdict)"},
           {"--by", "DIMS", "Keep these dimensions (otherwise the groups are summed)"},
           {"--tolerance", "SHARE", "The error that does not matter, as a share of each peak (0.01)"},
           {"--scales", "LIST",
            "Population multiples at which to measure the distance from the ODE (1,10,100 with --report, or none)"},
           {"--reference", "NAME", "The method to judge by (the most exact one that is affordable)"},
           {"--budget", "SECONDS", "The counted work of one method, in seconds of one core (10, or 60 with --runs)"}}),
      run_compare};
}

}  // namespace epijump::cli
