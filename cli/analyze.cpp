#include <epijump/analysis/report.hpp>

#include "commands.hpp"
#include "common_flags.hpp"
#include "console.hpp"
#include "outputs.hpp"

namespace epijump::cli {
namespace {

void run_analyze(const Arguments& arguments) {
  const Model model = read_model(arguments);
  Options options = read_options(arguments, model);
  // It cannot be cancelled from within, so it runs before the console takes over Ctrl-C or any file is opened.
  const Analysis result =
      analyze(model, {.dt = options.dt, .scale = options.scale, .period = arguments.number("--period")});
  const std::string page =
      arguments.has("--report") ? to_html(model, result, {arguments.command(), options.scale}) : "";
  Console console(arguments.has("--quiet"));
  console.attach(options);
  for (const auto& warning : result.warnings) options.on_warning(warning);
  Outputs outputs(arguments, model);
  if (std::ostream* report = outputs.open("--report", ".html")) *report << page;
  outputs.results() << (arguments.has("--json") ? to_json(result) : to_text(result));
  outputs.commit();
}

}  // namespace

Command analyze_command() {
  return {"analyze", "Work out R0, the equilibria and their stability, and where migration leads",
          "epijump analyze three-regions --set gamma=0.2",
          model_flags({"--scale", "--json", "--report", "--quiet", "--out"},
                      {{"--dt", "H", "Also judge Mickens' map, the step of nsfd, with this step"},
                       {"--period", "T", "Work out R0 for rates that repeat with this period"}}),
          run_analyze};
}

}  // namespace epijump::cli
