// Far from the data, a filter loses its particles and shows no way. So the search first climbs a rough likelihood of
// the ODE, from the model's values and from many others, and then the true one from the best of what it has seen.
#include "fit/search.hpp"

#include <algorithm>

#include "engine/work_limit.hpp"
#include "fit/climb.hpp"

namespace epijump::detail::inference {
namespace {

/// Of each of two kinds: draws of the priors, and the model's own point with noise.
constexpr std::size_t candidates_per_dimension = 15;
constexpr std::size_t least_candidates = 30;
/// The sd of that noise, which is a factor of e^2 for a rate.
constexpr double candidate_spread = 2;
constexpr std::size_t rough_climbs = 8;
constexpr std::size_t true_climbs = 4;
constexpr std::size_t unclimbed_tried = 8;
/// The evaluations of a climb, for each dimension and one more.
constexpr int smooth_climb_steps = 100;
constexpr int noisy_climb_steps = 15;
constexpr double climb_step = 0.3;
constexpr double climb_tolerance = 0.02;
/// Points that are nearer than this in every coordinate are one peak.
constexpr double same_peak = 0.05;
/// The factor of the particles each time that all filters are lost.
constexpr std::int64_t more_particles = 8;
/// So much may one evaluation take at least, while nothing is known of its usual work.
constexpr double unknown_work = 0.05 * work_per_second;

std::vector<Point> candidates(FitJob& job) {
  Coordinates& coordinates = job.workers.coordinates();
  std::vector<Point> points{coordinates.point_of(coordinates.own_values())};
  const std::uint64_t key = key_for(job.seed, "candidates");
  Stream stream(key);
  for (std::size_t k = 0; k < least_candidates + candidates_per_dimension * job.dimension; ++k) {
    points.push_back(coordinates.point_of(coordinates.draw_from_priors(key, k)));
    const double spread = candidate_spread * stream.uniform();
    points.push_back(as_point(as_vector(points[0]) + spread * standard_normals(stream, job.dimension)));
  }
  return points;
}

/// The best that have a likelihood and are not near a better one.
std::vector<Peak> best_of(std::vector<Peak> peaks, std::size_t most) {
  std::ranges::stable_sort(peaks, std::greater{}, &Peak::height);
  std::vector<Peak> best;
  for (Peak& peak : peaks) {
    const auto is_near = [&](const Peak& other) {
      return (as_vector(peak.point) - as_vector(other.point)).lpNorm<Eigen::Infinity>() < same_peak;
    };
    if (best.size() < most && std::isfinite(peak.height) && std::ranges::none_of(best, is_near))
      best.push_back(std::move(peak));
  }
  return best;
}

std::vector<Peak> with_heights(FitJob& job, const std::vector<Point>& points,
                               const std::vector<Evaluation>& evaluations) {
  std::vector<Peak> peaks;
  for (std::size_t k = 0; k < points.size(); ++k)
    peaks.push_back({points[k], job.height(points[k], evaluations[k].estimate.log_likelihood)});
  return peaks;
}

std::vector<Peak> climb_from(FitJob& job, Workers& workers, const std::vector<Peak>& starts, const Precision& precision,
                             double work_limit, Stretch stretch) {
  const int evaluations =
      (workers.noisy() ? noisy_climb_steps : smooth_climb_steps) * static_cast<int>(job.dimension + 1);
  std::vector<Climb> climbs;
  for (const Peak& start : starts) {
    climbs.push_back({start.point, job.uses_priors, precision, key_for(job.seed, "climb", climbs.size()), work_limit,
                      evaluations, climb_step, climb_tolerance});
  }
  workers.run(climbs, stretch);
  std::vector<Peak> peaks;
  for (Climb& climb : climbs) peaks.push_back({std::move(climb.point), climb.height});
  return peaks;
}

/// The model's own point first, and then the most promising others.
std::vector<Point> shortlist(FitJob& job, const std::vector<Point>& all) {
  std::unique_ptr<Workers> ode;
  try {
    ode = job.under(Method::ode);
  } catch (const InputError&) {
    return all;
  }
  const Precision rough{.rough = true};
  const double own_work = job.evaluate(*ode, {all[0]}, rough, 0, work_limit_for(unknown_work))[0].estimate.work;
  const double limit = work_limit_for(own_work);
  const auto ranked = best_of(with_heights(job, all, job.evaluate(*ode, all, rough, 0, limit, {0, 0.1})), rough_climbs);
  std::vector<Point> points{all[0]};
  for (const Peak& peak : best_of(climb_from(job, *ode, ranked, rough, limit, {0.1, 0.3}), rough_climbs))
    points.push_back(peak.point);
  for (std::size_t k = 0; k < std::min(ranked.size(), unclimbed_tried); ++k) points.push_back(ranked[k].point);
  return points;
}

[[noreturn]] void give_up(const FitJob& job, const std::vector<Evaluation>& tried) {
  const auto rows = [](const Evaluation& each) { return each.estimate.shares.size(); };
  const Evaluation& furthest = *std::ranges::max_element(tried, {}, rows);
  const std::string cause = rows(furthest) == 0
                                ? furthest.estimate.failure
                                : job.workers.problem.lost_at(rows(furthest) - 1, furthest.precision.particles);
  throw RunError(cause + " (no values that the search tried get further)");
}

struct Footing {
  std::vector<Peak> peaks;
  Precision precision;
  double work_limit;
};

/// Points with a true likelihood, and the precision that it took to find one.
Footing find_footing(FitJob& job, const std::vector<Point>& promising, const std::vector<Point>& all) {
  const bool may_grow = job.workers.noisy() && !job.options.particles;
  // With 1, master takes the fewest digits that it ever does.
  Precision precision{job.options.particles.value_or(first_particles), 1};
  const std::vector<Point>* points = &promising;
  for (int round = 0;; ++round) {
    const std::uint64_t key = key_for(job.seed, "footing", round);
    const Stretch stretch{0.3, 0.4};
    // A first point without a limit shows what the model costs.
    const Estimate first =
        job.evaluate(job.workers, {promising[promising.size() > 1 ? 1 : 0]}, precision, key)[0].estimate;
    const double rows_done = std::max(static_cast<double>(first.shares.size()), 1.0);
    const double whole_work = first.work * static_cast<double>(job.workers.problem.data.times.size()) / rows_done;
    const double limit = work_limit_for(std::max(whole_work, unknown_work));
    const auto tried = job.evaluate(job.workers, *points, precision, key, limit, stretch);
    auto peaks = best_of(with_heights(job, *points, tried), true_climbs);
    if (!peaks.empty()) return {std::move(peaks), precision, limit};

    const bool any_ran =
        std::ranges::any_of(tried, [](const Evaluation& each) { return each.estimate.failure.empty(); });
    if (points == &promising && round == 0) {
      points = &all;
    } else if (any_ran && may_grow && precision.particles * more_particles <= most_tuned_particles) {
      points = &promising;
      precision.particles *= more_particles;
    } else if (any_ran && job.workers.process.method().method == Method::master && precision.digits != 0) {
      points = &promising;
      precision.digits = 0;
    } else {
      give_up(job, tried);
    }
  }
}

}  // namespace

Search search(FitJob& job) {
  job.begin_stage("search");
  const auto all = candidates(job);
  const Footing footing = find_footing(job, shortlist(job, all), all);
  auto peaks = climb_from(job, job.workers, footing.peaks, footing.precision, footing.work_limit, {0.4, 0.7});
  peaks.insert(peaks.end(), footing.peaks.begin(), footing.peaks.end());
  peaks = best_of(std::move(peaks), true_climbs);
  const Tuned tuned =
      tune_for_sampling(job, {peaks[0].point}, footing.precision, key_for(job.seed, "tuning"), {0.7, 0.7});
  if (!job.workers.noisy()) return {std::move(peaks), tuned};

  // The highest of many noisy values is too high, so the peaks are climbed on and measured afresh.
  const double limit = work_limit_for(tuned.work);
  if (tuned.precision.particles > footing.precision.particles) {
    peaks.resize(std::min<std::size_t>(peaks.size(), 2));
    std::ranges::copy(climb_from(job, job.workers, peaks, tuned.precision, limit, {0.7, 0.9}),
                      std::back_inserter(peaks));
  }
  constexpr std::size_t replicates = 8;
  auto measured = peaks;
  for (Peak& peak : measured) {
    const auto evaluations = job.evaluate(job.workers, std::vector(replicates, peak.point), tuned.precision,
                                          key_for(job.seed, "peak"), limit, {0.9, 0.9});
    peak.height = job.height(peak.point, LogMean(log_likelihoods(evaluations)).value);
  }
  measured = best_of(std::move(measured), true_climbs);
  return {measured.empty() ? best_of(std::move(peaks), 1) : measured, tuned};
}

}  // namespace epijump::detail::inference
