#include <epijump/analysis/routh.hpp>
#include <iostream>

#include "commands.hpp"

namespace epijump::cli {

Command routh_command() {
  const auto run = [](const Arguments& arguments) {
    const RouthTable table = routh(arguments.all("COEFFICIENTS"), {.discrete = arguments.has("--discrete")});
    std::cout << (arguments.has("--json") ? to_json(table) : to_text(table));
  };
  return {"routh",
          "Count a polynomial's stable and unstable roots exactly, by the Routh-Hurwitz test",
          "epijump routh -- 1 0.5 -2 1/3",
          {{.name = "COEFFICIENTS", .help = "From the highest power down, after --", .required = true, .repeats = true},
           {"--discrete", "", "Count the roots inside, on and outside the unit circle"},
           {"--json", "", "Write JSON instead of text"}},
          run};
}

}  // namespace epijump::cli
