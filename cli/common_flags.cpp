#include "common_flags.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <climits>
#include <epijump/models/files.hpp>

#include "models/dates.hpp"
#include "models/spelling.hpp"

namespace epijump::cli {

double to_time(const std::string& text, const std::string& flag, const Model& model) {
  if (!detail::models::read_date(text)) return to_number(text, flag);
  if (const auto calendar = model.run.calendar()) return calendar->time_of(text);
  throw InputError(fmt::format("{} {} is a date; {}", flag, text, detail::models::date_advice));
}

std::vector<Flag> model_flags(const std::vector<std::string>& shared, const std::vector<Flag>& own) {
  static const std::vector<Flag> all = {
      {"--method", "NAME", "ssa (the default), tau, sde, hybrid, master, lna, ode, nsfd or binomial"},
      {"--runs", "N", "The number of runs (1000)"},
      {"--seed", "N", "The random seed (otherwise one is chosen and reported)"},
      {"--threads", "N", "The number of threads (all cores)"},
      {"--t-end", "T", "The time or the date at which to stop"},
      {"--every", "H", "The spacing of the output times"},
      {"--dt", "H", "A fixed step for tau, sde, hybrid, nsfd and binomial"},
      {"--draw", "priors|FILE", "Give each run its own parameters, from the priors or from the rows of a table"},
      {"--data", "FILE", "The table of observed values, instead of the one under [data]"},
      {"--scale", "K", "Make the population K times as large, with the same ODE limit"},
      {"--by", "DIMS", "Keep these dimensions and sum the rest; 'none' sums all"},
      {"--observe", "NAMES",
       "The compartments, definitions, parameters, transitions, new(transition) and observations to report"},
      {"--quantiles", "LIST", "The quantiles to report (0.025,0.5,0.975), or 'none'"},
      {"--quantile-memory", "MB", "The memory for the runs that quantiles are taken from (256)"},
      {"--first-run", "K", "The number of the first run (0)"},
      {"--max-states", "N", "The most states that master may hold (2000000)"},
      {"--checkpoint", "FILE", "Save finished runs here, and resume from them"},
      {"--out", "FILE", "Write the results here instead of to standard output"},
      {"--json", "", "Write JSON instead of text"},
      {"--report", "FILE.html", "Also write a page with the conclusion, tables and plots"},
      {"--quiet", "", "Show neither progress nor the seed"}};
  std::vector<Flag> flags = {
      {.name = "MODEL", .help = "A TOML file, an SBML file, or a name from `epijump models`", .required = true},
      {.name = "--set",
       .value = "NAME=VALUE",
       .help = "Change a parameter or an initial count; may be repeated",
       .repeats = true},
      {"--infected", "NAMES", "The compartments that carry infection, if the model does not say"}};
  for (const auto& name : shared)
    flags.push_back(all[detail::models::position_of("flag", name, detail::models::names_of(all))]);
  flags.insert(flags.end(), own.begin(), own.end());
  return flags;
}

Model read_model(const Arguments& arguments) {
  Model model = load_model(*arguments.text("MODEL"));
  if (const auto infected = arguments.list("--infected")) {
    model.infected = *infected;
    model.origin.line = 0;
  }
  if (const auto file = arguments.text("--data")) {
    if (file->empty()) throw InputError("--data needs the name of a file");
    model.use_data(*file);
  }
  for (const auto& setting : arguments.all("--set")) {
    const std::size_t equals = setting.find('=');
    if (equals == std::string::npos) throw InputError(fmt::format("--set needs NAME=VALUE, not '{}'", setting));
    model.set(split(setting, '=')[0], setting.substr(equals + 1));
  }
  return model;
}

Options read_options(const Arguments& arguments, const Model& model) {
  Options options;
  if (const auto method = arguments.text("--method")) options.method = parse_method(*method);
  if (const auto seed = arguments.text("--seed")) {
    const auto [end, error] = std::from_chars(seed->data(), seed->data() + seed->size(), options.seed.emplace());
    if (error != std::errc{} || end != seed->data() + seed->size()) {
      throw InputError(fmt::format("--seed needs a whole number from 0 to 2^64 - 1, not '{}'", *seed));
    }
  }
  options.runs = arguments.whole("--runs");
  options.threads =
      static_cast<int>(std::clamp<std::int64_t>(arguments.whole("--threads").value_or(0), INT_MIN, INT_MAX));
  if (const auto end = arguments.text("--t-end")) options.t_end = to_time(*end, "--t-end", model);
  options.every = arguments.number("--every");
  options.dt = arguments.number("--dt");
  options.scale = arguments.number("--scale").value_or(options.scale);
  options.by = arguments.list("--by");
  options.observe = arguments.list("--observe").value_or(options.observe);
  options.quantiles = arguments.numbers("--quantiles").value_or(options.quantiles);
  options.quantile_memory = arguments.number("--quantile-memory").value_or(options.quantile_memory);
  options.first_run = arguments.whole("--first-run").value_or(options.first_run);
  options.max_states = arguments.whole("--max-states").value_or(options.max_states);
  options.checkpoint = arguments.text("--checkpoint").value_or("");
  options.draw = arguments.text("--draw").value_or("");
  if (arguments.has("--draw") && options.draw.empty()) throw InputError("--draw needs 'priors', or the name of a file");
  for (const auto& setting : arguments.has("--draw") ? arguments.all("--set") : std::vector<std::string>{})
    options.fix.push_back(split(setting, '=')[0]);
  return options;
}

}  // namespace epijump::cli
