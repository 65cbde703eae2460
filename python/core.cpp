// The library as the module epijump._core. Python users see the package around it.
#include "bindings.hpp"
#include "cli/command.hpp"
#include "models/dates.hpp"
#include "models/spelling.hpp"

namespace epijump::python {
namespace {

template <class Result>
void define_reports(nb::class_<Result> type) {
  type.def("to_text", [](const Result& self) { return to_text(self); });
  type.def("to_json", [](const Result& self) { return to_json(self); });
  type.def("to_html", [](const Result& self, const Model& model, const std::string& command, double scale) {
    return on_copy(model, [&](const Model& m) { return to_html(m, self, {command, scale}); });
  });
}

void define_errors(nb::module_& m) {
  const nb::exception<Error> error(m, "Error");
  const nb::exception<InputError> input(m, "InputError", nb::make_tuple(error, nb::handle(PyExc_ValueError)));
  const nb::exception<Unsupported> unsupported(m, "Unsupported", input);
  const nb::exception<RunError> run(m, "RunError", nb::make_tuple(error, nb::handle(PyExc_RuntimeError)));
  const nb::exception<Cancelled> cancelled(m, "Cancelled", error);
  // A job that a signal cancelled has saved its checkpoint, and the handler's KeyboardInterrupt is waiting.
  nb::register_exception_translator([](const std::exception_ptr& thrown, void*) {
    try {
      std::rethrow_exception(thrown);
    } catch (const Cancelled&) {
      if (!PyErr_Occurred()) throw;
    }
  });
  m.def("unknown", detail::models::unknown);
}

void define_models(nb::module_& m) {
  nb::class_<Calendar>(m, "Calendar").def("time_of", &Calendar::time_of).def("date_of", &Calendar::date_of);
  m.attr("date_advice") = detail::models::date_advice;
  nb::class_<Model>(m, "Model")
      .def(nb::init<const Model&>())
      .def_ro("name", &Model::name)
      .def_ro("description", &Model::description)
      .def_ro("infected", &Model::infected)
      .def_prop_ro("compartments", [](const Model& self) { return detail::models::names_of(self.compartments); })
      .def_prop_ro("parameters", [](const Model& self) { return detail::models::names_of(self.parameters); })
      .def_prop_ro("transitions", [](const Model& self) { return detail::models::names_of(self.transitions); })
      .def_prop_ro("rules",
                   [](const Model& self) {
                     std::vector<std::string> rules(self.transitions.size());
                     std::ranges::transform(self.transitions, rules.begin(), &Transition::rule);
                     return rules;
                   })
      .def_prop_ro("dimensions", [](const Model& self) { return detail::models::names_of(self.groups); })
      .def_prop_ro("scenarios", [](const Model& self) { return detail::models::names_of(self.scenarios); })
      .def_prop_ro("calendar", [](const Model& self) { return self.run.calendar(); })
      .def("scenario", &Model::scenario)
      .def("set",
           [](Model& self, std::string_view target, const Formula& value) { self.set(target, Value({}, {value})); })
      .def("set_infected", [](Model& self, const std::vector<std::string>& names) { self.infected = names; })
      .def("use_data", &Model::use_data)
      .def("use_data_text",
           [](Model& self, const std::string& text) {
             self.use_data("");
             self.data->text = text;
             self.data->decimal = ".";
           })
      .def("check", &Model::check)
      .def("save", save_model)
      .def("to_toml", to_toml)
      .def("to_sbml", to_sbml)
      .def("show", [](const Model& self, bool latex) { return show(self, {latex}); });
  // These keep the GIL, so that no Python thread sees the locale that libSBML sets while it reads.
  m.def("load_model", load_model);
  m.def("parse_model", parse_model_with);
  m.def("catalog", [] {
    nb::dict entries;
    for (const auto& entry : catalog()) entries[entry.name.c_str()] = entry.description;
    return entries;
  });
}

void define_options(nb::module_& m) {
  using Observer = std::function<void(std::int64_t, nb::bytes, std::size_t times)>;
  nb::class_<Outcome>(m, "Outcome")
      .def_ro("infections", &Outcome::infections)
      .def_ro("peak", &Outcome::peak)
      .def_ro("peak_time", &Outcome::peak_time)
      .def_ro("extinction_time", &Outcome::extinction_time)
      .def_ro("drawn", &Outcome::drawn);
  nb::class_<Options>(m, "Options")
      .def(nb::init<>())
      .def("set_method", [](Options& self, std::string_view name) { self.method = parse_method(name); })
      .def("observe_runs",
           [](Options& self, const Observer& observer) {
             self.on_run = [observer](const Run& run) {
               const nb::gil_scoped_acquire held;
               observer(run.index, nb::bytes(run.values.data(), run.values.size_bytes()), run.grid.times.size());
             };
           })
      .def("set_draws", [](Options& self, const Model& model, const std::string& text,
                           const std::string& name) { self.draws = parse_draws(model, text, name); })
      .def_rw("draw", &Options::draw)
      .def_rw("fix", &Options::fix)
      .def_rw("runs", &Options::runs)
      .def_rw("seed", &Options::seed)
      .def_rw("threads", &Options::threads)
      .def_rw("t_end", &Options::t_end)
      .def_rw("every", &Options::every)
      .def_rw("dt", &Options::dt)
      .def_rw("scale", &Options::scale)
      .def_rw("by", &Options::by)
      .def_rw("observe", &Options::observe)
      .def_rw("quantiles", &Options::quantiles)
      .def_rw("first_run", &Options::first_run)
      .def_rw("distribution", &Options::distribution)
      .def_rw("final_size", &Options::final_size)
      .def_rw("quantile_memory", &Options::quantile_memory)
      .def_rw("max_states", &Options::max_states)
      .def_rw("checkpoint", &Options::checkpoint)
      .def_rw("on_outcome", &Options::on_outcome)
      .def_rw("on_progress", &Options::on_progress)
      .def_rw("on_warning", &Options::on_warning);
}

void define_simulation(nb::module_& m) {
  nb::class_<Grid>(m, "Grid")
      .def_prop_ro("times", viewer(&Grid::times))
      .def_ro("variables", &Grid::variables)
      .def_ro("dimensions", &Grid::dimensions)
      .def_ro("groups", &Grid::groups)
      .def_ro("calendar", &Grid::calendar)
      .def("variable", &Grid::variable)
      .def("group", &Grid::group);
  nb::class_<Marginal>(m, "Marginal")
      .def_prop_ro("values", viewer(&Marginal::values))
      .def_prop_ro("probabilities", viewer(&Marginal::probabilities));
  nb::class_<Statistics>(m, "Statistics")
      .def_ro("grid", &Statistics::grid)
      .def_prop_ro("mean", viewer(&Statistics::mean))
      .def_prop_ro("sd", viewer(&Statistics::sd))
      .def_ro("quantile_levels", &Statistics::quantile_levels)
      .def_prop_ro("quantiles", [](const Statistics& self) { return views(self.quantiles); })
      .def_prop_ro("covariance", [](const Statistics& self) { return views(self.covariance); })
      .def_prop_ro("extinction_probability", viewer(&Statistics::extinction_probability))
      .def_ro("distribution", &Statistics::distribution)
      .def_ro("final_size", &Statistics::final_size)
      .def("to_csv", written<Statistics, write_summary>)
      .def("meta", written<Statistics, write_meta>);
  nb::class_<Summary>(m, "Summary")
      .def_prop_ro("statistics", &Summary::statistics)
      .def("to_plain_svg", [](const Summary& self) { return to_svg(self); })
      .def("to_svg", [](const Summary& self, const Model& model, const Options& given) {
        return on_copy(model,
                       [&, options = interruptible(given)](const Model& copy) { return to_svg(copy, self, options); });
      });
  m.def("simulate", [](const Model& model, const Options& given) {
    return on_copy(model, [options = interruptible(given)](const Model& copy) { return simulate(copy, options); });
  });
  m.def("read_checkpoint", read_checkpoint);
  nb::class_<Stepper>(m, "Stepper")
      .def("__init__", [](Stepper* self, const Model& model,
                          const Options& options) { new (self) Stepper(model, interruptible(options)); })
      .def("copy", [](const Stepper& self) { return self; })
      .def("advance_until",
           [](Stepper& self, double t) {
             Stepper copy = self;
             {
               const nb::gil_scoped_release released;
               copy.advance_until(t);
             }
             self = std::move(copy);
           })
      .def_prop_ro("time", &Stepper::time)
      .def_prop_ro("seed", &Stepper::seed)
      .def_prop_ro("groups", &Stepper::groups)
      .def("value", &Stepper::value)
      .def("values", &Stepper::values)
      .def("set", &Stepper::set)
      .def("fork", &Stepper::fork);
}

void define_scenarios(nb::module_& m) {
  nb::class_<ScenarioResult>(m, "ScenarioResult")
      .def_ro("name", &ScenarioResult::name)
      .def_ro("summary", &ScenarioResult::summary)
      .def_ro("difference", &ScenarioResult::difference);
  nb::class_<Scenarios>(m, "Scenarios")
      .def_ro("results", &Scenarios::results)
      .def("to_csv", written<Scenarios, write_summary>)
      .def("differences_to_csv", written<Scenarios, write_differences>)
      .def("to_svg", [](const Scenarios& self, const Model& model) { return to_svg(model, self); });
  m.def("scenarios",
        [](const Model& model, const Options& given, const std::vector<std::string>& only, bool differences) {
          const ScenarioOptions options{interruptible(given), only, differences};
          return on_copy(model, [&](const Model& copy) { return scenarios(copy, options); });
        });
}

void define_analysis(nb::module_& m) {
  define_reports(nb::class_<Analysis>(m, "Analysis"));
  define_reports(nb::class_<Comparison>(m, "Comparison"));
  nb::class_<Sweep>(m, "Sweep")
      .def_prop_ro("seed", [](const Sweep& self) { return self.meta.seed; })
      .def("to_csv", [](const Sweep& self) { return to_csv(self); })
      .def("to_svg", [](const Sweep& self) { return to_svg(self); });
  m.def("analyze", [](const Model& model, std::optional<double> dt, double scale, bool elasticities,
                      std::optional<double> period) {
    return on_copy(model, [&](const Model& copy) { return analyze(copy, {dt, scale, elasticities, period}); });
  });
  m.def("compare", [](const Model& model, const Options& simulation, const std::vector<std::string>& methods,
                      const std::vector<double>& scales, double tolerance, std::optional<double> budget,
                      const std::optional<std::string>& reference) {
    CompareOptions options{interruptible(simulation), {}, scales, tolerance, budget};
    for (const auto& name : methods) options.methods.push_back(parse_method(name));
    if (reference) options.reference = parse_method(*reference);
    return on_copy(model, [&](const Model& copy) { return compare(copy, options); });
  });
  m.def("sweep", [](const Model& model, const std::vector<std::pair<std::string, std::vector<double>>>& vary,
                    const Options& given, bool analysis) {
    std::vector<Vary> axes;
    axes.reserve(vary.size());
    for (const auto& [name, values] : vary) axes.push_back({name, values});
    return on_copy(model, [&, options = interruptible(given)](const Model& copy) {
      return sweep(copy, axes, {options, analysis});
    });
  });
  m.def("routh", [](const std::vector<std::string>& coefficients, bool discrete) {
    return to_json(routh(coefficients, {discrete}));
  });
}

}  // namespace
}  // namespace epijump::python

NB_MODULE(_core, m) {
  using namespace epijump;
  using namespace epijump::python;
  define_errors(m);
  define_models(m);
  define_options(m);
  define_simulation(m);
  define_scenarios(m);
  define_analysis(m);
  define_inference(m);
  define_pickling();
  m.def("version", version);
  m.def("run_command_line", [](const std::vector<nb::bytes>& arguments) {
    std::vector<std::string> words;
    words.reserve(arguments.size());
    for (const auto& argument : arguments) words.emplace_back(argument.c_str(), argument.size());
    return cli::run_command_line(words);
  });
}
