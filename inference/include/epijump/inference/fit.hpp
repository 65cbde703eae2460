// The parameters that have a prior, fitted to the model's data.
#pragma once

#include <epijump/analysis/report.hpp>
#include <epijump/engine/options.hpp>
#include <iosfwd>

namespace epijump {

struct FitOptions {
  /// As for `likelihood`, and `checkpoint`.
  Options simulation{};
  std::int64_t chains = 4;
  std::int64_t draws = 1000;                ///< Kept of each chain.
  std::optional<std::int64_t> warmup{};     ///< Steps of each chain; otherwise 250 for each parameter, or 1,000.
  std::optional<std::int64_t> thin{};       ///< Steps for each draw; otherwise as many as the chains need to mix.
  std::optional<std::int64_t> particles{};  ///< Otherwise as many as give the log-likelihood an sd of about 1.2.
  std::optional<Method> check{};            ///< The method by whose likelihood the draws are reweighed.
  /// Told what is done next, in a word or two. Progress starts from 0 again.
  std::function<void(const std::string&)> on_stage{};
};

struct PosteriorSummary {
  std::string name;
  double mean = 0;
  double sd = 0;
  double low = 0;  ///< The 2.5% quantile.
  double median = 0;
  double high = 0;  ///< The 97.5% quantile.
  /// The bulk ESS and the rank-normalised split R-hat (Vehtari et al., 2021). NaN if the draws are too few or all
  /// equal.
  double ess = 0;
  double rhat = 0;
};

/// Whether another method's likelihood gives the same posterior.
struct FitCheck {
  std::string method;
  std::string verdict;        ///< "agrees", "differs" or "undecided".
  std::int64_t draws = 0;     ///< Those that were reweighed.
  double ess = 0;             ///< Of their weights.
  std::vector<double> shift;  ///< Of each parameter's mean, in posterior sds. NaN if all weights are zero.
};

struct Fit {
  Draws draws;  ///< Chain after chain, without the warm-up. `Options::draws` takes them.
  std::vector<double> log_likelihood, log_prior;  ///< Of each draw.
  Draws prior;                                    ///< A sample of the priors.
  std::vector<PosteriorSummary> parameters;
  std::optional<PosteriorSummary> r0;
  bool converged = false;
  double acceptance = 0;
  std::optional<FitCheck> check;
  std::string method;
  std::uint64_t seed = 0;
  std::int64_t chains = 0;
  std::int64_t warmup = 0;
  std::int64_t thin = 1;
  std::optional<std::int64_t> particles;
  double seconds = 0;
  std::vector<std::string> warnings;

  /// Throws InputError, with the nearest name.
  const PosteriorSummary& operator[](std::string_view name) const;
};

struct MaximumLikelihood {
  Draws estimates;  ///< One row.
  double log_likelihood = 0;
  double se = 0;  ///< Of the log-likelihood, which is 0 without particles.
  std::string method;
  std::uint64_t seed = 0;
  std::optional<std::int64_t> particles;
  double seconds = 0;
  std::vector<std::string> warnings;
};

/// Draws from the posterior. Throws like `simulate`.
Fit fit(const Model& model, const FitOptions& options = {});
/// The priors only name the parameters and bound them. Of the options, those about chains do not apply.
MaximumLikelihood maximize(const Model& model, const FitOptions& options = {});

std::string to_text(const Fit& fit);
std::string to_json(const Fit& fit);
std::string to_text(const MaximumLikelihood& maximum);
std::string to_json(const MaximumLikelihood& maximum);
/// As CSV that `load_draws` reads.
void write_draws(std::ostream& out, const Fit& fit);
void write_draws(std::ostream& out, const MaximumLikelihood& maximum);
/// The fitted band is simulated from the model and the options that gave the fit.
std::string to_html(const Model& model, const Fit& fit, const FitOptions& options = {},
                    const ReportOptions& report = {});

}  // namespace epijump
