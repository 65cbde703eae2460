#include <fmt/format.h>

#include <algorithm>

#include "analysis/html_page.hpp"
#include "fit/diagnostics.hpp"
#include "forecast/forecast_plan.hpp"
#include "models/spelling.hpp"
#include "render/figures.hpp"
#include "render/fit_text.hpp"

namespace epijump {
namespace {

using namespace detail::inference;

/// Enough for a band that looks smooth.
constexpr std::int64_t band_runs = 400;

Forecast fitted_band(const Model& model, const Fit& fit, const FitOptions& options) {
  const Problem problem = Problem::of(model, options.simulation, std::nullopt);
  ForecastOptions band{problem.options};
  band.simulation.runs = band_runs;
  band.simulation.seed = fit.seed;
  band.simulation.t_end = problem.data.times.back();
  band.simulation.observe = names_of(model.observations);
  band.simulation.quantiles = {0.025, 0.25, 0.5, 0.75, 0.975};
  band.simulation.draws = fit.draws;
  band.simulation.on_progress = options.simulation.on_progress;
  if (options.on_stage) options.on_stage("report");
  return forecast_observations(model.scenario("baseline"), band);
}

void add_fitted_band(HtmlPage& page, const Model& model, const Fit& fit, const FitOptions& options) {
  page.heading("Data and fit");
  try {
    const Forecast band = fitted_band(model, fit, options);
    const auto& quantiles = band.summary().statistics().quantiles;
    std::size_t observed = 0;
    std::size_t inside = 0;
    for (std::size_t k = 0; k < band.observed.size(); ++k) {
      observed += std::isnan(band.observed[k]) ? 0 : 1;
      inside += band.observed[k] >= quantiles.front()[k] && band.observed[k] <= quantiles.back()[k] ? 1 : 0;
    }
    page.paragraph(
        fmt::format("The bands show what would be observed of outbreaks that have passed through these data. "
                    "The wider one holds {} of {}.",
                    inside, counted(observed, "value")));
    page.figure(forecast_figure(band));
  } catch (const RunError& failure) {
    page.paragraph(fmt::format("The fitted band could not be simulated: {}", failure.what()));
  } catch (const Unsupported& failure) {
    page.paragraph(fmt::format("The fitted band could not be simulated: {}", failure.what()));
  }
}

}  // namespace

std::string to_html(const Model& model, const Fit& fit, const FitOptions& options, const ReportOptions& report) {
  HtmlPage page;
  std::vector<std::string> sentences{convergence_sentence(fit)};
  if (fit.r0) {
    sentences.push_back(fmt::format("R0 is {}, with a 95% interval from {} to {}.", rounded(fit.r0->median, 3),
                                    rounded(fit.r0->low, 3), rounded(fit.r0->high, 3)));
  }
  if (fit.check) sentences.push_back(check_sentence(fit, *fit.check));
  for (const auto& warning : fit.warnings) sentences.push_back("Warning: " + warning + ".");
  page.conclusion(sentences);
  page.table(posterior_table(fit), "lr");
  add_fitted_band(page, model, fit, options);
  page.heading("Prior and posterior");
  page.figure(prior_and_posterior_figure(fit));
  if (fit.parameters.size() > 1) {
    page.heading("Pairs");
    page.figure(pairs_figure(fit));
  }
  page.heading("Traces and diagnostics");
  page.paragraph(
      fmt::format("{} Chains that have converged lie over each other. That needs an R-hat below {} and an ESS "
                  "above {} for every parameter.",
                  sampling_sentence(fit), converged_rhat, converged_ess));
  page.figure(trace_figure(fit));
  if (!report.command.empty()) {
    page.heading("To reproduce this");
    page.code(report.command);
  }
  return page.html(model.name.empty() ? "A fit" : model.name,
                   fmt::format("Fitted by epijump {}, seed {}", version(), fit.seed));
}

}  // namespace epijump
