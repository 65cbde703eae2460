#include "render/fit_text.hpp"

#include <fmt/format.h>

#include <cmath>
#include <epijump/inference/likelihood.hpp>

namespace epijump {
namespace detail::inference {
namespace {

constexpr int shown_digits = 4;

std::string fixed(double value, int decimals) {
  return std::isnan(value) ? "-" : fmt::format("{:.{}f}", value, decimals);
}

std::string by_method(const std::string& method, std::optional<std::int64_t> particles) {
  return particles ? fmt::format("{} with {}", method, counted(*particles, "particle")) : method;
}

std::string log_likelihood_text(double value, std::optional<double> se, bool noisy) {
  if (std::isinf(value)) return "minus infinity";
  if (!noisy) return fixed(value, 6);
  return se ? fmt::format("{:.3f} (se {:.2g})", value, *se) : fixed(value, 2);
}

std::vector<std::string> row_of(const PosteriorSummary& each) {
  std::vector<std::string> row{each.name};
  for (const double value : {each.mean, each.sd, each.low, each.median, each.high})
    row.push_back(std::isnan(value) ? "-" : rounded(value, shown_digits));
  row.insert(row.end(), {fixed(each.ess, 0), fixed(each.rhat, 3)});
  return row;
}

}  // namespace

std::string convergence_sentence(const Fit& fit) {
  return fit.converged ? "The chains have converged."
                       : "The chains have not converged, so do not rely on these numbers.";
}

std::string sampling_sentence(const Fit& fit) {
  return fmt::format("{} of {} by {}, after a warm-up of {}. {} kept, and {} of the proposals were accepted.",
                     counted(fit.chains, "chain"), counted(fit.draws.rows.size() / fit.chains, "draw"),
                     by_method(fit.method, fit.particles), counted(fit.warmup, "step"),
                     fit.thin == 1 ? "Every step was" : fmt::format("One step in {} was", fit.thin),
                     percent(fit.acceptance));
}

std::string check_sentence(const Fit& fit, const FitCheck& check) {
  const std::string finding =
      check.verdict == "agrees"
          ? fmt::format("{} agrees: it gives the same posterior, so {} is good enough here", check.method, fit.method)
      : check.verdict == "differs"
          ? fmt::format("{} differs: it gives another posterior than {}", check.method, fit.method)
          : fmt::format("The check by {0} is undecided; to be sure, fit by {0} itself", check.method);
  return fmt::format("{}. Its weights on {} have an ESS of {:.0f}.", finding, counted(check.draws, "draw"), check.ess);
}

Table posterior_table(const Fit& fit) {
  Table rows{{"parameter", "mean", "sd", "2.5%", "50%", "97.5%", "ESS", "R-hat"}};
  if (fit.check) rows[0].push_back(fmt::format("shift by {} (sds)", fit.check->method));
  for (std::size_t k = 0; k < fit.parameters.size(); ++k) {
    rows.push_back(row_of(fit.parameters[k]));
    if (fit.check) rows.back().push_back(fixed(fit.check->shift[k], 2));
  }
  if (fit.r0 && std::ranges::count(rows, row_of(*fit.r0)) == 0) {
    rows.push_back(row_of(*fit.r0));
    rows.back()[0] = "R0 (derived)";
    rows.back().resize(rows[0].size());
  }
  return rows;
}

}  // namespace detail::inference

std::string to_text(const Likelihood& likelihood) {
  using namespace detail::inference;
  const std::size_t replicates = likelihood.replicates.size();
  return fmt::format("The log-likelihood is {}, by {}{}.\n",
                     log_likelihood_text(likelihood.log_likelihood, likelihood.se, likelihood.particles.has_value()),
                     by_method(likelihood.method, likelihood.particles),
                     replicates > 1 ? " and " + counted(replicates, "replicate") : "");
}

std::string to_text(const Fit& fit) {
  using namespace detail::inference;
  TextPage page;
  page.table(posterior_table(fit), "lr");
  page.skip_line();
  page.paragraph(convergence_sentence(fit) + " " + sampling_sentence(fit), "");
  if (fit.check) page.paragraph(check_sentence(fit, *fit.check), "");
  return page.text();
}

std::string to_text(const MaximumLikelihood& maximum) {
  using namespace detail::inference;
  Table rows{{"parameter", "estimate"}};
  for (std::size_t k = 0; k < maximum.estimates.names.size(); ++k)
    rows.push_back(
        {maximum.estimates.names[k], rounded(maximum.estimates.rows.at(0)[k], maximum.particles ? shown_digits : 6)});
  TextPage page;
  page.table(rows, "lr");
  page.skip_line();
  page.paragraph(fmt::format("The log-likelihood there is {}, by {}.",
                             log_likelihood_text(maximum.log_likelihood, maximum.se, maximum.particles.has_value()),
                             by_method(maximum.method, maximum.particles)),
                 "");
  return page.text();
}

}  // namespace epijump
