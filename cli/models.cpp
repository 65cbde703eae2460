// epijump models and epijump convert.
#include <fmt/format.h>

#include <epijump/models/files.hpp>
#include <iostream>

#include "commands.hpp"
#include "common_flags.hpp"
#include "signals.hpp"

namespace epijump::cli {
namespace {

void list_or_print(const Arguments& arguments) {
  if (const auto name = arguments.text("NAME")) {
    std::cout << catalog_text(*name);
    return;
  }
  const auto entries = catalog();
  std::size_t width = 0;
  for (const auto& entry : entries) width = std::max(width, entry.name.size());
  for (const auto& entry : entries) std::cout << fmt::format("{:<{}}  {}\n", entry.name, width, entry.title);
}

void convert(const Arguments& arguments) {
  const Model model = read_model(arguments);
  // The new file cannot hold what the reader of the old one found doubtful.
  for (const auto& warning : model.warnings) std::cerr << "epijump: warning: " << warning << "\n";
  const SignalGuard signals;
  save_model(model, *arguments.text("OUT"));
}

}  // namespace

Command models_command() {
  return {"models",
          "List the built-in models, or print one to edit",
          "epijump models seir > my-model.toml",
          {{.name = "NAME", .help = "The model to print"}},
          list_or_print};
}

Command convert_command() {
  return {"convert", "Convert a model between TOML and SBML", "epijump convert seir seir.xml",
          model_flags({}, {{.name = "OUT", .help = "The file to write: .toml, or .xml or .sbml", .required = true}}),
          convert};
}

}  // namespace epijump::cli
