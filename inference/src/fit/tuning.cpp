#include "fit/tuning.hpp"

#include <algorithm>

#include "fit/diagnostics.hpp"

namespace epijump::detail::inference {
namespace {

/// They give the sd to about a tenth.
constexpr std::size_t tuning_replicates = 48;
constexpr std::size_t most_tuning_points = 8;
constexpr int most_tuning_rounds = 8;
/// Fewer cost as much, since the lanes are not full.
constexpr std::int64_t least_particles = 16;
/// The variance falls as 1 / particles only once it is small, so one round changes them by this factor at most.
constexpr double largest_factor = 5;
/// A change by less than this factor needs no further round.
constexpr double settled_factor = 1.5;
constexpr double most_lost_share = 0.1;

Tuned measure(FitJob& job, Workers& workers, const std::vector<Point>& points, const Precision& precision,
              std::uint64_t key, Stretch stretch) {
  const std::size_t each = workers.noisy() ? tuning_replicates / points.size() : 1;
  std::vector<Point> repeated;
  for (const Point& point : points) repeated.insert(repeated.end(), each, point);
  const auto evaluations = job.evaluate(workers, repeated, precision, key, INFINITY, stretch);
  Tuned found{precision};
  for (const Evaluation& evaluation : evaluations) {
    found.work = std::max(found.work, evaluation.estimate.work);
    found.precision.digits = std::max(found.precision.digits, evaluation.estimate.digits);
  }
  if (!workers.noisy()) return found;
  double squares = 0;
  double freedom = 0;
  double lost = 0;
  for (std::size_t k = 0; k < points.size(); ++k) {
    const auto own = std::span(evaluations).subspan(k * each, each);
    auto values = log_likelihoods(own);
    std::erase(values, -INFINITY);
    // More particles do not mend a run that fails.
    for (const Evaluation& evaluation : own)
      lost += std::isinf(evaluation.estimate.log_likelihood) && evaluation.estimate.failure.empty() ? 1 : 0;
    if (values.size() < 2) continue;
    squares += variance_of(values) * static_cast<double>(values.size() - 1);
    freedom += static_cast<double>(values.size() - 1);
  }
  const bool often_lost = lost > most_lost_share * static_cast<double>(evaluations.size());
  found.sd = often_lost ? INFINITY : std::sqrt(squares / std::max(freedom, 1.0));
  return found;
}

}  // namespace

Tuned tune(FitJob& job, Workers& workers, const std::vector<Point>& points, Precision from,
           std::optional<double> wanted_sd, std::uint64_t key, Stretch stretch) {
  const std::vector<Point> some(points.begin(),
                                points.begin() + std::min<std::ptrdiff_t>(std::ssize(points), most_tuning_points));
  if (!workers.noisy()) return measure(job, workers, some, {}, key, stretch);
  std::int64_t too_few = 0;
  for (int round = 1;; ++round) {
    Tuned found = measure(job, workers, some, from, key_for(key, "round", round), stretch);
    if (!wanted_sd) return found;
    const auto before = static_cast<double>(from.particles);
    if (std::isinf(found.sd)) too_few = from.particles;
    const double wanted = std::isinf(found.sd) ? 2 : std::pow(found.sd / *wanted_sd, 2);
    const auto particles = static_cast<std::int64_t>(before * std::clamp(wanted, 1 / largest_factor, largest_factor));
    from.particles = std::min(std::max({particles, least_particles, 2 * too_few}), most_tuned_particles);
    const double factor = static_cast<double>(from.particles) / before;
    const bool settled = std::max(factor, 1 / factor) < settled_factor;
    if (settled || round >= (std::isinf(found.sd) ? 2 : 1) * most_tuning_rounds)
      return {from, found.sd / std::sqrt(factor), found.work * factor};
  }
}

Tuned tune_for_sampling(FitJob& job, const std::vector<Point>& points, const Precision& from, std::uint64_t key,
                        Stretch stretch) {
  const auto given = job.options.particles;
  return tune(job, job.workers, points, given ? Precision{*given} : from,
              given ? std::nullopt : std::optional(sampling_sd), key, stretch);
}

}  // namespace epijump::detail::inference
