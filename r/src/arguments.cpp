#include "arguments.hpp"

namespace epijump::r {
namespace {

double time_of(const std::string& date, const Model& model) {
  if (const auto calendar = model.run.calendar()) return calendar->time_of(date);
  throw InputError("t_end is '" + date + "', which needs a model whose `start` is a date");
}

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

Options read_options(const cpp11::list& given, const Model& model, Call& call) {
  Options options;
  read(given, "method", options.method);
  read(given, "runs", options.runs);
  read(given, "seed", options.seed);
  read(given, "threads", options.threads);
  if (Rf_isString(given["t_end"])) {
    options.t_end = time_of(entry<std::string>(given, "t_end"), model);
  } else {
    read(given, "t_end", options.t_end);
  }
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
