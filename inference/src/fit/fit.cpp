#include <fmt/format.h>

#include <algorithm>

#include "analysis/reproduction_number.hpp"
#include "analysis/wording.hpp"
#include "engine/limits.hpp"
#include "engine/threads.hpp"
#include "fit/check.hpp"
#include "fit/diagnostics.hpp"
#include "fit/sampler.hpp"
#include "models/spelling.hpp"

namespace epijump {
namespace {

using namespace detail::inference;

constexpr std::int64_t max_chains = 4096;
constexpr std::int64_t max_steps = 1'000'000'000;
constexpr std::int64_t least_default_warmup = 1000;
constexpr std::int64_t warmup_per_dimension = 250;
/// Draws are thinned until about this many make an independent one, which leaves room above `converged_ess`.
constexpr double draws_per_independent = 3;
constexpr double most_first_thin = 50;
/// Chains that have not converged are run on to twice their length, if their draws are enough to show convergence.
constexpr int most_doublings = 2;
constexpr std::int64_t least_draws_for_doubling = 1000;
constexpr std::size_t prior_draws = 4000;
/// Nearer than this, the distribution functions of prior and posterior differ by little more than the draws' noise.
constexpr double uninformed_gap = 0.08;
/// Chains stick for long if the log-likelihood is noisier than this.
constexpr double troubling_sd = 2.5;
constexpr double troubling_failure_share = 0.001;

void check_options(const FitOptions& options) {
  within("--chains", options.chains, 1, max_chains);
  within("--draws", options.draws, 1, max_steps);
  within("--warmup", options.warmup.value_or(0), 0, max_steps);
  within("--thin", options.thin.value_or(1), 1, max_steps);
}

bool is_converged(const PosteriorSummary& summary) {
  return summary.rhat < converged_rhat && summary.ess > converged_ess;
}

/// Fills in the draws and their summaries, and returns their points.
std::vector<Point> collect(FitJob& job, const Sampler& sampler, Fit& result) {
  std::vector<Point> points;
  result.draws.rows.clear();
  result.log_likelihood.clear();
  result.log_prior.clear();
  for (const auto& positions : sampler.kept()) {
    for (const Position& position : positions) {
      Parameters parameters = job.workers.coordinates().at(position.point);
      points.push_back(position.point);
      result.draws.rows.push_back(std::move(parameters.values));
      result.log_likelihood.push_back(position.log_likelihood);
      result.log_prior.push_back(parameters.log_prior);
    }
  }
  result.parameters.clear();
  result.converged = true;
  for (std::size_t k = 0; k < job.dimension; ++k) {
    result.parameters.push_back(summarise(result.draws.names[k], column_of(result.draws.rows, k), result.chains));
    if (is_converged(result.parameters[k])) continue;
    // A count that the data or its prior pin down stays the same, although its coordinate mixes.
    const bool pinned =
        std::isnan(result.parameters[k].rhat) && is_converged(summarise("", column_of(points, k), result.chains));
    result.converged = result.converged && pinned;
  }
  return points;
}

std::optional<PosteriorSummary> summarise_r0(FitJob& job, const Fit& result) {
  const auto& rows = result.draws.rows;
  std::vector<double> values(rows.size());
  std::atomic<bool> defined = true;
  const auto r0_of_draw = [&](std::size_t k, int /*thread*/) {
    if (!defined || (k > 0 && rows[k] == rows[k - 1])) return;
    job.watch.poll();
    Model model = job.workers.problem.model;
    std::optional<double> r0;
    try {
      for (std::size_t column = 0; column < job.dimension; ++column)
        model.set(result.draws.names[column], rows[k][column]);
      r0 = basic_reproduction_number(model, job.options.simulation.scale);
    } catch (const Error&) {
      r0.reset();
    }
    values[k] = r0.value_or(NAN);
    if (!std::isfinite(values[k])) defined = false;
  };
  job.watch.begin(0, 1, 1);
  share_out(rows.size(), job.workers.threads, r0_of_draw, [&] { job.watch.poll(); });
  if (!defined) return std::nullopt;
  for (std::size_t k = 1; k < rows.size(); ++k) {
    if (rows[k] == rows[k - 1]) values[k] = values[k - 1];
  }
  return summarise("R0", values, result.chains);
}

void warn_of_convergence(FitJob& job, const Fit& result) {
  if (result.converged) return;
  double rhat = NAN;
  double ess = NAN;
  std::vector<std::string> names;
  for (const PosteriorSummary& each : result.parameters) {
    if (!is_converged(each)) names.push_back(each.name);
    rhat = std::fmax(rhat, each.rhat);
    ess = std::fmin(ess, each.ess);
  }
  const std::string evidence = std::isnan(rhat) ? "the draws are too few, or never moved"
                                                : fmt::format(
                                                      "R-hat is up to {:.3f} and should be below {}, and the ESS is "
                                                      "down to {:.0f} and should be above {}",
                                                      rhat, converged_rhat, ess, converged_ess);
  job.monitor.warn(
      fmt::format("the chains have not converged for {}: {}. Use more --draws or a longer --warmup; if the "
                  "traces in --report stay apart, narrow the priors or --fix a parameter",
                  listed(names), evidence));
}

void warn_of_sampler(FitJob& job, const Sampler& sampler) {
  const Tuned& tuned = sampler.tuned();
  if (tuned.sd > troubling_sd) {
    const std::string fault = std::isinf(tuned.sd) ? "the filter is often lost"
                                                   : fmt::format("the log-likelihood has an sd of {:.1f}", tuned.sd);
    job.monitor.warn(
        fmt::format("with {}, {}, so chains may stick; use more --particles, or for exact() counts --method master",
                    counted(tuned.precision.particles, "particle"), fault));
  }
  double failures = 0;
  double steps = 0;
  std::string cause;
  for (const Chain& chain : sampler.chains()) {
    failures += chain.failures;
    steps += static_cast<double>(chain.steps);
    if (cause.empty()) cause = chain.failure;
  }
  if (failures > troubling_failure_share * steps) {
    job.monitor.warn(fmt::format("{} of the proposals could not be run, and count as impossible. The first: {}",
                                 percent(failures / steps), cause));
  }
}

void warn_of_priors(FitJob& job, const Fit& result) {
  std::vector<std::string> names;
  for (std::size_t k = 0; k < job.dimension; ++k) {
    const double gap = distribution_gap(column_of(result.draws.rows, k), column_of(result.prior.rows, k));
    if (result.parameters[k].sd > 0 && gap < uninformed_gap) names.push_back(result.draws.names[k]);
  }
  if (!names.empty())
    job.monitor.warn(
        fmt::format("the data say almost nothing about {}: the posterior is just the prior", listed(names)));
}

}  // namespace

const PosteriorSummary& Fit::operator[](std::string_view name) const {
  return parameters[position_of("parameter", name, names_of(parameters))];
}

Fit fit(const Model& model, const FitOptions& options) {
  check_options(options);
  FitJob job(model, options, true);
  const auto other = options.check ? job.under(*options.check) : nullptr;
  const auto dimension = static_cast<std::int64_t>(job.dimension);
  Coordinates& coordinates = job.workers.coordinates();
  Fit result{.draws = {coordinates.names()},
             .prior = {coordinates.names()},
             .method = job.workers.process.method().name,
             .seed = job.seed,
             .chains = options.chains,
             .warmup = options.warmup.value_or(std::max(least_default_warmup, warmup_per_dimension * dimension))};
  constexpr double copies_of_a_draw = 4;
  check_memory(static_cast<double>(options.chains) * static_cast<double>(std::max(options.draws, result.warmup)) *
                   copies_of_a_draw * static_cast<double>(sizeof(Position) + job.dimension * sizeof(double)),
               "use fewer --draws, and --thin");
  for (std::size_t k = 0; k < prior_draws; ++k)
    result.prior.rows.push_back(coordinates.draw_from_priors(key_for(job.seed, "prior"), k));

  Sampler sampler(job, search(job));
  sampler.warm_up(result.warmup);
  const double needed_thin = std::ceil(sampler.autocorrelation_time() / draws_per_independent);
  result.thin = options.thin.value_or(static_cast<std::int64_t>(std::min(needed_thin, most_first_thin)));
  const bool may_double = !options.thin && options.chains * options.draws >= least_draws_for_doubling;
  std::vector<Point> points;
  for (int doublings = 0;; ++doublings, result.thin *= 2) {
    sampler.sample(result.thin);
    points = collect(job, sampler, result);
    if (result.converged || !may_double || doublings == most_doublings) break;
  }

  MoveCount moves;
  for (const Chain& chain : sampler.chains()) moves = moves + chain.walks + chain.independent;
  result.acceptance = moves.accepted / moves.tried;
  if (job.workers.noisy()) result.particles = sampler.tuned().precision.particles;
  result.r0 = summarise_r0(job, result);
  job.warn_of_method_at(points.back(), sampler.tuned().precision);
  warn_of_sampler(job, sampler);
  warn_of_convergence(job, result);
  warn_of_priors(job, result);
  if (other) result.check = check_fit(job, *other, result, points, sampler.tuned().precision);
  result.seconds = job.monitor.seconds();
  result.warnings = job.monitor.warnings();
  return result;
}

}  // namespace epijump
