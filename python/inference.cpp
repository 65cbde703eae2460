// Likelihoods, fits and forecasts.
#include "bindings.hpp"

namespace epijump::python {
namespace {

template <class Result>
nb::class_<Result> with_texts(nb::class_<Result> type) {
  type.def("to_text", [](const Result& self) { return to_text(self); });
  type.def("to_json", [](const Result& self) { return to_json(self); });
  return type;
}

template <class Given>
Given made_interruptible(Given options) {
  options.simulation = interruptible(options.simulation);
  return options;
}

template <class Result, class Given>
auto on_model(Result (*call)(const Model&, const Given&)) {
  return [call](const Model& model, const Given& given) {
    return on_copy(model, [&, options = made_interruptible(given)](const Model& copy) { return call(copy, options); });
  };
}

void define_likelihood(nb::module_& m) {
  nb::class_<LikelihoodOptions>(m, "LikelihoodOptions").def(nb::init<Options, std::int64_t, std::int64_t>());
  with_texts(nb::class_<Likelihood>(m, "Likelihood"))
      .def_prop_ro("replicates", viewer(&Likelihood::replicates))
      .def("to_csv", written<Likelihood, write_rows>);
  m.def("likelihood", on_model(likelihood));
  nb::class_<LogLikelihood>(m, "LogLikelihood")
      .def("__init__",
           [](LogLikelihood* self, const Model& model, const LikelihoodOptions& options,
              const std::vector<std::string>& names) {
             new (self) LogLikelihood(model, made_interruptible(options), names);
           })
      .def_prop_ro("names", &LogLikelihood::names)
      .def_prop_ro("values", &LogLikelihood::values)
      .def(
          "at", [](LogLikelihood& self, const std::vector<double>& values) { return self(values); },
          nb::call_guard<nb::gil_scoped_release>())
      .def(
          "log_prior", [](LogLikelihood& self, const std::vector<double>& values) { return self.log_prior(values); },
          nb::call_guard<nb::gil_scoped_release>());
}

void define_fit(nb::module_& m) {
  using Count = std::optional<std::int64_t>;
  nb::class_<FitOptions>(m, "FitOptions")
      .def("__init__", [](FitOptions* self, const Options& simulation, std::int64_t chains, std::int64_t draws,
                          Count warmup, Count thin, Count particles, const std::optional<std::string>& check) {
        const auto method = check ? std::optional(parse_method(*check)) : std::nullopt;
        new (self) FitOptions{simulation, chains, draws, warmup, thin, particles, method};
      });
  with_texts(nb::class_<Fit>(m, "Fit"))
      .def_prop_ro("rows", [](const Fit& self) { return self.draws.rows; })
      .def_prop_ro("log_likelihood", viewer(&Fit::log_likelihood))
      .def_prop_ro("log_prior", viewer(&Fit::log_prior))
      .def("to_csv", written<Fit, write_draws>)
      .def("to_html", [](const Fit& self, const Model& model, const FitOptions& given, const std::string& command) {
        return on_copy(model, [&, options = made_interruptible(given)](const Model& copy) {
          return to_html(copy, self, options, {command});
        });
      });
  with_texts(nb::class_<MaximumLikelihood>(m, "MaximumLikelihood"))
      .def("to_csv", written<MaximumLikelihood, write_draws>);
  m.def("fit", on_model(fit));
  m.def("maximize", on_model(maximize));
}

void define_forecast(nb::module_& m) {
  nb::class_<ForecastOptions>(m, "ForecastOptions")
      .def(nb::init<Options, std::optional<std::int64_t>, std::vector<std::string>>());
  nb::class_<Forecast>(m, "Forecast")
      .def_ro("scenarios", &Forecast::scenarios)
      .def_ro("particles", &Forecast::particles)
      .def_prop_ro("observed", viewer(&Forecast::observed))
      .def("to_csv", written<Forecast, write_summary>)
      .def("to_svg", [](const Forecast& self, const Model& model) { return to_svg(model, self); });
  m.def("forecast", on_model(forecast));
}

}  // namespace

void define_inference(nb::module_& m) {
  define_likelihood(m);
  define_fit(m);
  define_forecast(m);
}

}  // namespace epijump::python
