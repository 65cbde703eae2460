// Results as JSON. A number that is not finite is null.
#include <epijump/inference/fit.hpp>
#include <epijump/inference/likelihood.hpp>
#include <nlohmann/json.hpp>

namespace epijump {
namespace {

using Json = nlohmann::ordered_json;

template <class Value>
Json or_null(const std::optional<Value>& value) {
  return value ? Json(*value) : Json();
}

std::string dumped(const Json& json) { return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n'; }

Json json_of(const PosteriorSummary& summary) {
  return {{"mean", summary.mean},   {"sd", summary.sd},   {"q0.025", summary.low}, {"q0.5", summary.median},
          {"q0.975", summary.high}, {"ess", summary.ess}, {"rhat", summary.rhat}};
}

Json json_of(const FitCheck& check, const std::vector<std::string>& names) {
  Json shift = Json::object();
  for (std::size_t k = 0; k < names.size(); ++k) shift[names[k]] = check.shift[k];
  return {{"method", check.method},
          {"verdict", check.verdict},
          {"draws", check.draws},
          {"ess", check.ess},
          {"shift", shift}};
}

}  // namespace

std::string to_json(const Likelihood& likelihood) {
  return dumped({{"log_likelihood", likelihood.log_likelihood},
                 {"se", or_null(likelihood.se)},
                 {"method", likelihood.method},
                 {"particles", or_null(likelihood.particles)},
                 {"replicates", likelihood.replicates.size()},
                 {"seed", or_null(likelihood.seed)},
                 {"seconds", likelihood.seconds},
                 {"warnings", likelihood.warnings}});
}

std::string to_json(const Fit& fit) {
  Json parameters = Json::object();
  for (const PosteriorSummary& each : fit.parameters) parameters[each.name] = json_of(each);
  return dumped({{"parameters", parameters},
                 {"r0", fit.r0 ? json_of(*fit.r0) : Json()},
                 {"converged", fit.converged},
                 {"acceptance", fit.acceptance},
                 {"method", fit.method},
                 {"particles", or_null(fit.particles)},
                 {"chains", fit.chains},
                 {"draws", std::ssize(fit.draws.rows) / fit.chains},
                 {"warmup", fit.warmup},
                 {"thin", fit.thin},
                 {"seed", fit.seed},
                 {"seconds", fit.seconds},
                 {"warnings", fit.warnings},
                 {"check", fit.check ? json_of(*fit.check, fit.draws.names) : Json()}});
}

std::string to_json(const MaximumLikelihood& maximum) {
  Json parameters = Json::object();
  for (std::size_t k = 0; k < maximum.estimates.names.size(); ++k)
    parameters[maximum.estimates.names[k]]["estimate"] = maximum.estimates.rows.at(0)[k];
  return dumped({{"parameters", parameters},
                 {"log_likelihood", maximum.log_likelihood},
                 {"se", maximum.se},
                 {"method", maximum.method},
                 {"particles", or_null(maximum.particles)},
                 {"seed", maximum.seed},
                 {"seconds", maximum.seconds},
                 {"warnings", maximum.warnings}});
}

}  // namespace epijump
