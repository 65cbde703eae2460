// The calls that say what a model means: analyze, compare and sweep.
#include <epijump/analysis/compare.hpp>
#include <epijump/analysis/sweep.hpp>

#include "results.hpp"

namespace epijump::r {
namespace {

/// Empty where there is none.
std::string stability_text(const std::optional<Stability>& stability) { return stability ? to_string(*stability) : ""; }

cpp11::sexp point_list(const SweepPoint& point) {
  Numbers estimates;
  for (const std::optional<Estimate>& estimate :
       {std::optional(point.infections), point.peak, point.peak_time, std::optional(point.extinct)}) {
    estimates.push_back(estimate ? estimate->mean : NA_REAL);
    estimates.push_back(estimate ? or_na(estimate->standard_error) : NA_REAL);
  }
  Numbers infected;
  Names stabilities{stability_text(point.disease_free_stability)};
  for (const SweepEquilibrium& each : point.endemic) {
    infected.push_back(each.infected);
    stabilities.push_back(stability_text(each.stability));
  }
  return record({{"values", point.values},
                 {"estimates", estimates},
                 {"r0", or_na(point.r0)},
                 {"infected", infected},
                 {"stabilities", stabilities}});
}

}  // namespace
}  // namespace epijump::r

using namespace epijump;
using namespace epijump::r;

[[cpp11::register]] SEXP core_analyze(cpp11::list object, cpp11::list given) {
  return Call::answer([&](Call& call) {
    AnalyzeOptions options;
    read(given, "dt", options.dt);
    read(given, "scale", options.scale);
    read(given, "elasticities", options.elasticities);
    read(given, "period", options.period);
    const Analysis result = analyze(read_model(object), options);
    for (const std::string& warning : result.warnings) call.warn(warning);
    return report(result);
  });
}

[[cpp11::register]] SEXP core_compare(cpp11::list object, cpp11::list given) {
  return Call::answer([&](Call& call) {
    const Model model = read_model(object);
    CompareOptions options{.simulation = read_options(given, model, call), .on_stage = call.stage_observer()};
    for (const std::string& name : entry<Names>(given, "methods")) options.methods.push_back(parse_method(name));
    read(given, "scales", options.scales);
    read(given, "tolerance", options.tolerance);
    read(given, "budget", options.budget);
    read(given, "reference", options.reference);
    return report(compare(model, options));
  });
}

[[cpp11::register]] SEXP core_sweep(cpp11::list object, cpp11::list given) {
  return Call::answer([&](Call& call) {
    const Model model = read_model(object);
    SweepOptions options{.simulation = read_options(given, model, call)};
    read(given, "analysis", options.analysis);
    const auto vary = entry<cpp11::list>(given, "vary");
    std::vector<Vary> axes;
    for (R_xlen_t k = 0; k < vary.size(); ++k) {
      const std::string name = vary.names()[k];
      const Numbers values = read_times(vary[k], name, model);
      axes.push_back({name, values});
    }
    const Sweep result = sweep(model, axes, options);
    std::vector<cpp11::sexp> points;
    for (const SweepPoint& point : result.points) points.push_back(point_list(point));
    return record({{"points", list_of(points)}, {"meta", meta_json({.meta = result.meta})}});
  });
}
