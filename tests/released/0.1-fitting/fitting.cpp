// A program that uses the scenarios, likelihoods, fits and forecasts of this release.
#include <epijump/epijump.hpp>
#include <sstream>

#include "checks.hpp"

namespace {

void use_fitting(const ej::Model& model) {
  const ej::Options ode{.method = ej::Method::ode, .seed = 1};
  const ej::Likelihood likelihood = ej::likelihood(model, {.simulation = ode, .particles = 10, .replicates = 1});
  EXPECT(released::within(likelihood.log_likelihood, -4.548323) && likelihood.rows.size() == 2);
  ej::LogLikelihood function(model, {.simulation = ode}, {"rate"});
  EXPECT(released::within(function(function.values()), likelihood.log_likelihood));

  const ej::FitOptions options{.simulation = ode, .chains = 2, .draws = 500, .warmup = 200, .thin = 1};
  const ej::Fit fit = ej::fit(model, options);
  EXPECT(released::within(fit["rate"].mean, 33 / 3.5, 0.6) && fit.draws.rows.size() == 1000);
  EXPECT(released::mentions(ej::to_json(fit), "rhat") && released::mentions(ej::to_html(model, fit, options), "<svg"));
  EXPECT(released::within(ej::maximize(model, {.simulation = ode}).estimates.rows.at(0).at(0), 10, 0.01));

  const ej::Forecast forecast = ej::forecast(model, {.simulation = {.runs = 20, .seed = 1, .draws = fit.draws}});
  std::ostringstream text;
  ej::write_rows(text, likelihood);
  ej::write_draws(text, fit);
  ej::write_summary(text, forecast);
  EXPECT(forecast.last_observed == 3 && released::mentions(text.str(), "scenario,time"));
  EXPECT(released::mentions(ej::to_svg(model, forecast), "<svg"));
}

void use_scenarios(const ej::Model& model) {
  const ej::Scenarios result = ej::scenarios(model, {.simulation = {.runs = 20, .seed = 1}, .only = {"stop"}});
  EXPECT(result["stop"].summary.mean("X").sum() == 0);
  EXPECT(released::present(result["stop"].difference).mean("X").sum() < 0);
  std::ostringstream text;
  ej::write_differences(text, result);
  EXPECT(released::mentions(text.str(), "mean,se"));
}

}  // namespace

int main(int argc, char** argv) {
  try {
    const ej::Model model = ej::load_model(std::string(argc > 1 ? argv[1] : ".") + "/models/arrivals.toml");
    use_fitting(model);
    use_scenarios(model);
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
  return released::failures > 0;
}
