// The calls that run a model through time: simulate, scenarios and forecast.
#include <epijump/inference/forecast.hpp>

#include "results.hpp"

using namespace epijump;
using namespace epijump::r;

[[cpp11::register]] SEXP core_simulate(cpp11::list object, cpp11::list given) {
  return Call::answer([&](Call& call) {
    const Model model = read_model(object);
    Options options = read_options(given, model, call);
    Recorder recorder(given, options, call);
    return recorder.beside(to_list(simulate(model, options).statistics()));
  });
}

[[cpp11::register]] SEXP core_scenarios(cpp11::list object, cpp11::list given) {
  return Call::answer([&](Call& call) {
    const Model model = read_model(object);
    ScenarioOptions options{.simulation = read_options(given, model, call), .on_scenario = call.stage_observer()};
    read(given, "only", options.only);
    read(given, "differences", options.differences);
    Recorder recorder(given, options.simulation, call);
    return recorder.beside(to_list(scenarios(model, options)));
  });
}

[[cpp11::register]] SEXP core_forecast(cpp11::list object, cpp11::list given) {
  return Call::answer([&](Call& call) {
    const Model model = read_model(object);
    ForecastOptions options{.simulation = read_options(given, model, call), .on_scenario = call.stage_observer()};
    read(given, "only", options.only);
    read(given, "particles", options.particles);
    Recorder recorder(given, options.simulation, call);
    const Forecast result = forecast(model, options);
    return record({{"runs", recorder.beside(to_list(result.scenarios))},
                   {"observed", result.observed},
                   {"last_observed", result.last_observed},
                   {"particles", or_na(result.particles)}});
  });
}
