#include "arguments.hpp"

namespace epijump::r {
namespace {

void read_draw(const cpp11::list& table, const Model& model, Options& options) {
  const auto file = entry<std::string>(table, "file");
  if (table["text"] == R_NilValue) {
    options.draw = file;
  } else {
    options.draws = parse_draws(model, entry<std::string>(table, "text"), file);
  }
}

}  // namespace

void read(const cpp11::list& given, const char* name, Method& target) {
  if (given[name] != R_NilValue) target = parse_method(entry<std::string>(given, name));
}

Model read_model(const cpp11::list& object) {
  // A model that was saved, or sent to another process, has lost its pointer and kept its text.
  const cpp11::external_pointer<Model> pointer(object.attr("pointer"));
  if (const Model* model = pointer.get()) return *model;
  return parse_model(cpp11::as_cpp<std::string>(object.attr("toml")), text_model_name);
}

std::vector<double> read_times(SEXP values, const std::string& name, const Model& model) {
  if (!Rf_isString(values)) return cpp11::as_cpp<std::vector<double>>(values);
  const auto calendar = model.run.calendar();
  std::vector<double> times;
  for (const std::string& date : cpp11::as_cpp<std::vector<std::string>>(values)) {
    if (!calendar) throw InputError(name + " is '" + date + "', which needs a model whose `start` is a date");
    times.push_back(calendar->time_of(date));
  }
  return times;
}

Options read_options(const cpp11::list& given, const Model& model, Call& call) {
  Options options;
  read(given, "method", options.method);
  read(given, "runs", options.runs);
  read(given, "seed", options.seed);
  read(given, "threads", options.threads);
  if (given["t_end"] != R_NilValue) options.t_end = read_times(given["t_end"], "t_end", model).at(0);
  read(given, "every", options.every);
  read(given, "dt", options.dt);
  read(given, "scale", options.scale);
  read(given, "by", options.by);
  read(given, "observe", options.observe);
  read(given, "quantiles", options.quantiles);
  read(given, "quantile_memory", options.quantile_memory);
  read(given, "first_run", options.first_run);
  read(given, "distribution", options.distribution);
  read(given, "final_size", options.final_size);
  read(given, "max_states", options.max_states);
  read(given, "checkpoint", options.checkpoint);
  if (given["draw"] != R_NilValue) read_draw(given["draw"], model, options);
  read(given, "fix", options.fix);
  call.attach(options, entry<bool>(given, "quiet"));
  return options;
}

}  // namespace epijump::r
