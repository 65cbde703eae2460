// A draw's weight is the ratio of the two likelihoods. The posteriors are equal if that is constant, so the variance of
// its logarithm measures their mismatch: a shift by s sds alone makes it s^2. The particles' noise would add to that
// variance, so each weight is estimated twice, and the covariance of the two is taken instead.
#include "fit/check.hpp"

#include <algorithm>

#include "fit/diagnostics.hpp"

namespace epijump::detail::inference {
namespace {

constexpr std::size_t most_checked_draws = 400;
constexpr std::size_t least_judged_draws = 30;
constexpr double checking_sd = 0.6;
/// What does not matter: a shift in posterior sds, and a mismatch for each root of the dimension.
constexpr double tolerated_shift = 0.3;
constexpr double tolerated_mismatch = 0.125;
constexpr double tolerated_zero_share = 0.1;
/// The standard errors by which a value must be inside its tolerance to agree, and outside to differ.
constexpr double errors_to_agree = 2;
constexpr double errors_to_differ = 3;

struct Measured {
  double value, se;
};

/// Two independent estimates at each point.
std::array<std::vector<double>, 2> estimate_twice(FitJob& job, Workers& workers, const std::vector<Point>& points,
                                                  const Precision& from, std::uint64_t key, Stretch stretch) {
  const Tuned tuned = tune(job, workers, points, from, checking_sd, key, {stretch.from, stretch.from});
  std::vector<Point> repeated = points;
  if (workers.noisy()) repeated.insert(repeated.end(), points.begin(), points.end());
  const auto evaluations = job.evaluate(workers, repeated, tuned.precision, key, INFINITY, stretch);
  const auto failed =
      std::ranges::find_if(evaluations, [](const auto& each) { return !each.estimate.failure.empty(); });
  if (failed != evaluations.end()) {
    job.monitor.warn(std::string("--check counts a likelihood as zero where ") + workers.process.method().name +
                     " cannot run: " + failed->estimate.failure);
  }
  const auto values = log_likelihoods(evaluations);
  return {{{values.begin(), values.begin() + std::ssize(points)}, {values.end() - std::ssize(points), values.end()}}};
}

Measured covariance_of(const std::vector<double>& first, const std::vector<double>& second) {
  const double first_mean = mean_of(first);
  const double second_mean = mean_of(second);
  std::vector<double> products;
  for (std::size_t k = 0; k < first.size(); ++k)
    products.push_back((first[k] - first_mean) * (second[k] - second_mean));
  return {mean_of(products), std::sqrt(variance_of(products) / static_cast<double>(products.size()))};
}

/// `weights` add up to 1.
Measured shift_of(const std::vector<double>& values, const std::vector<double>& weights, double sd) {
  if (sd == 0) return {0, 0};
  const double mean = mean_of(values);
  double shift = 0;
  double squares = 0;
  for (std::size_t k = 0; k < values.size(); ++k) {
    const double term = (weights[k] - 1 / static_cast<double>(values.size())) * (values[k] - mean) / sd;
    shift += term;
    squares += term * term;
  }
  return {shift, std::sqrt(squares)};
}

}  // namespace

FitCheck check_fit(FitJob& job, Workers& other, const Fit& fit, const std::vector<Point>& points,
                   const Precision& own) {
  job.begin_stage("check");
  const std::size_t count = std::min(points.size(), most_checked_draws);
  std::vector<Point> chosen;
  std::vector<std::vector<double>> rows;
  for (std::size_t k = 0; k < count; ++k) {
    chosen.push_back(points[k * points.size() / count]);
    rows.push_back(fit.draws.rows[k * points.size() / count]);
  }
  const double midway = job.workers.noisy() ? 0.5 : 0.1;
  const auto ours = estimate_twice(job, job.workers, chosen, own, key_for(job.seed, "own check"), {0, midway});
  const auto theirs = estimate_twice(job, other, chosen, {first_particles}, key_for(job.seed, "check"), {midway, 1});

  std::array<std::vector<double>, 2> log_ratios;
  std::vector<double> weights;
  for (std::size_t k = 0; k < count; ++k) {
    const double log_own = LogMean(std::array{ours[0][k], ours[1][k]}).value;
    weights.push_back(std::isinf(log_own) ? log_own : LogMean(std::array{theirs[0][k], theirs[1][k]}).value - log_own);
    if (!std::isfinite(ours[0][k] + ours[1][k] + theirs[0][k] + theirs[1][k])) continue;
    for (const int replicate : {0, 1}) log_ratios[replicate].push_back(theirs[replicate][k] - ours[replicate][k]);
  }
  FitCheck check{other.process.method().name, "differs", static_cast<std::int64_t>(count)};
  const double zero_share = static_cast<double>(std::ranges::count(weights, -INFINITY)) / static_cast<double>(count);
  if (zero_share == 1) {
    // Particles that are all lost do not show that the likelihood is zero.
    if (other.noisy()) check.verdict = "undecided";
    job.monitor.warn("--check found no likelihood under " + check.method + " at any draw" +
                     (other.noisy() ? "; for exact() counts use --check master" : ""));
    check.shift.assign(job.dimension, NAN);
    return check;
  }
  const double log_total = LogMean(weights).value + std::log(count);
  double squares = 0;
  for (double& weight : weights) {
    weight = std::exp(weight - log_total);
    squares += weight * weight;
  }
  check.ess = 1 / squares;

  bool agrees = log_ratios[0].size() >= least_judged_draws;
  bool differs = zero_share > tolerated_zero_share;
  const auto judge = [&](Measured found, double tolerance) {
    agrees = agrees && found.value + errors_to_agree * found.se < tolerance;
    differs = differs || found.value - errors_to_differ * found.se > tolerance;
  };
  for (std::size_t k = 0; k < job.dimension; ++k) {
    const Measured shift = shift_of(column_of(rows, k), weights, fit.parameters[k].sd);
    check.shift.push_back(shift.value);
    judge({std::abs(shift.value), shift.se}, tolerated_shift);
  }
  if (log_ratios[0].size() >= least_judged_draws)
    judge(covariance_of(log_ratios[0], log_ratios[1]), tolerated_mismatch * std::sqrt(job.dimension));
  check.verdict = count < least_judged_draws ? "undecided" : differs ? "differs" : agrees ? "agrees" : "undecided";
  return check;
}

}  // namespace epijump::detail::inference
