#include <epijump/analysis/show.hpp>

#include "commands.hpp"
#include "common_flags.hpp"
#include "outputs.hpp"
#include "signals.hpp"

namespace epijump::cli {

Command show_command() {
  const auto run = [](const Arguments& arguments) {
    const std::string equations = show(read_model(arguments), {.latex = arguments.has("--latex")});
    const SignalGuard signals;
    Outputs outputs(arguments);
    outputs.results() << equations;
    outputs.commit();
  };
  return {"show", "Print a model's transitions, master equation, drift, diffusion matrix, SDE and ODE",
          "epijump show seir --latex", model_flags({"--out"}, {{"--latex", "", "Write LaTeX instead of text"}}), run};
}

}  // namespace epijump::cli
