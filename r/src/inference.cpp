// The calls that hold a model against its data: likelihood and fit.
#include <epijump/inference/fit.hpp>
#include <epijump/inference/likelihood.hpp>

#include "results.hpp"

using namespace epijump;
using namespace epijump::r;

[[cpp11::register]] SEXP core_likelihood(cpp11::list object, cpp11::list given) {
  return Call::answer([&](Call& call) {
    const Model model = read_model(object);
    LikelihoodOptions options{.simulation = read_options(given, model, call)};
    read(given, "particles", options.particles);
    read(given, "replicates", options.replicates);
    const Likelihood result = likelihood(model, options);
    Numbers times;
    Numbers shares;
    Numbers ess;
    for (const Likelihood::Row& row : result.rows) {
      times.push_back(row.time);
      shares.push_back(row.log_likelihood);
      ess.push_back(or_na(row.ess));
    }
    return record({{"report", report(result)},
                   {"log_likelihood", result.log_likelihood},
                   {"times", times},
                   {"dates", dates_of(times, result.calendar)},
                   {"shares", shares},
                   {"ess", ess}});
  });
}

[[cpp11::register]] SEXP core_fit(cpp11::list object, cpp11::list given) {
  return Call::answer([&](Call& call) {
    const Model model = read_model(object);
    FitOptions options{.simulation = read_options(given, model, call), .on_stage = call.stage_observer()};
    read(given, "chains", options.chains);
    read(given, "draws", options.draws);
    read(given, "warmup", options.warmup);
    read(given, "thin", options.thin);
    read(given, "particles", options.particles);
    read(given, "check", options.check);
    if (entry<bool>(given, "maximize")) {
      const MaximumLikelihood maximum = maximize(model, options);
      return record({{"report", report(maximum)}});
    }
    const Fit result = fit(model, options);
    return record({{"report", report(result)},
                   {"names", result.draws.names},
                   {"rows", list_of(result.draws.rows)},
                   {"log_likelihood", result.log_likelihood},
                   {"log_prior", result.log_prior}});
  });
}
