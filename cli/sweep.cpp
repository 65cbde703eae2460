#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <epijump/analysis/report.hpp>

#include "commands.hpp"
#include "common_flags.hpp"
#include "console.hpp"
#include "outputs.hpp"

namespace epijump::cli {
namespace {

/// As many as a whole sweep may have points.
constexpr int max_axis_values = 1'000'000;

/// "beta=0.1:0.5:9" or "beta=0.1,0.2". A date may stand for a number.
Vary read_axis(const std::string& text, const Model& model) {
  const auto sides = split(text, '=');
  const auto range = split(sides.back(), ':');
  if (sides.size() != 2 || (range.size() != 1 && range.size() != 3)) {
    throw InputError(fmt::format("--vary needs NAME=FIRST:LAST:COUNT or NAME=A,B,C, not '{}'", text));
  }
  const auto number = [&](const std::string& part) { return to_time(part, "--vary " + sides[0], model); };
  Vary axis{sides[0]};
  if (range.size() == 1) {
    for (const auto& part : split(range[0], ',')) axis.values.push_back(number(part));
    return axis;
  }
  const double first = number(range[0]);
  const double last = number(range[1]);
  const double count = to_number(range[2], "--vary " + sides[0]);
  if (count != std::floor(count) || count < 1 || count > max_axis_values) {
    throw InputError(fmt::format("in --vary {}, the last part is the number of values: a whole number from 1 to {}",
                                 text, max_axis_values));
  }
  for (int k = 0; k < count; ++k) {
    // Rounded, so that the second of 0.1:0.5:9 is 0.15.
    const double value = count == 1 ? first : (first * (count - 1 - k) + last * k) / (count - 1);
    axis.values.push_back(number(fmt::format("{:.15g}", value)));
  }
  return axis;
}

void run_sweep(const Arguments& arguments) {
  const Model model = read_model(arguments);
  std::vector<Vary> axes;
  for (const auto& text : arguments.all("--vary")) axes.push_back(read_axis(text, model));
  Options options = read_options(arguments, model);
  Console console(arguments.has("--quiet"));
  console.attach(options);
  Outputs outputs(arguments, model);
  std::ostream& out = outputs.results();
  std::ostream* plot = outputs.open("--plot", ".svg");
  if (plot && std::ranges::count_if(axes, [](const Vary& axis) { return axis.values.size() > 1; }) > 2) {
    throw InputError("--plot can show at most two varied parameters");
  }
  const Sweep result = sweep(model, axes, {.simulation = options, .analysis = !arguments.has("--no-analysis")});
  console.finish();
  if (plot) *plot << to_svg(result);
  out << to_csv(result);
  outputs.commit();
}

}  // namespace

Command sweep_command() {
  return {"sweep", "Simulate over a grid of parameters, and write one row of outcomes for each point",
          "epijump sweep sir --vary beta=0.1:0.5:9 --vary gamma=0.1,0.2 --runs 200",
          model_flags(
              {"--method", "--runs", "--seed", "--threads", "--t-end", "--every", "--dt", "--scale", "--first-run",
               "--draw", "--max-states", "--checkpoint", "--quiet", "--out"},
              {{"--vary", "NAME=VALUES", "FIRST:LAST:COUNT, or a list; repeat it for a grid", true, true},
               {"--plot", "FILE.svg", "Draw curves and equilibria for one parameter, heat maps for two"},
               {"--no-analysis", "", "Leave R0 and the equilibria empty, which saves time on a large grid or model"}}),
          run_sweep};
}

}  // namespace epijump::cli
