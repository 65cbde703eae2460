#include <fmt/format.h>

#include <algorithm>

#include "analysis/wording.hpp"
#include "fit/climb.hpp"
#include "fit/iterated_filtering.hpp"
#include "fit/search.hpp"

namespace epijump {
namespace {

using namespace detail::inference;

/// A simplex that has collapsed is no sign of a maximum, so it is started afresh until it gains nothing.
constexpr int most_restarts = 20;
constexpr int restart_steps_per_dimension = 300;
constexpr double restart_step = 0.05;
constexpr double settled_gain = 1e-7;

constexpr std::size_t swarms = 4;
constexpr int passes = 80;
constexpr int averaged_passes = 25;
/// The walk cools geometrically between these, in sds of the likelihood's own shape.
constexpr double first_spread = 1.5;
constexpr double last_spread = 0.15;
constexpr std::int64_t least_swarm = 2000;
/// The replicates that choose among the swarms, and as many again for an estimate that the choice does not bias.
constexpr std::size_t final_replicates = 16;
/// A coordinate beyond this is within a thousandth of a bound of its prior.
constexpr double coordinate_at_edge = 7;

Peak climb_to_top(FitJob& job, const Search& found) {
  job.begin_stage("climbing");
  std::vector<Peak> peaks = found.peaks;
  bool gained = true;
  for (int restart = 0; restart < most_restarts && gained; ++restart) {
    std::vector<Climb> climbs;
    for (const Peak& peak : peaks) {
      climbs.push_back({peak.point, false, found.tuned.precision, 0, work_limit_for(found.tuned.work),
                        restart_steps_per_dimension * static_cast<int>(job.dimension), restart_step,
                        settled_gain / 100});
    }
    job.workers.run(climbs, {1 - std::ldexp(1, -restart), 1 - std::ldexp(1, -restart - 1)});
    const Climb& best = *std::ranges::max_element(climbs, {}, &Climb::height);
    gained = restart == 0 || best.height > peaks[0].height + settled_gain;
    peaks = {{best.point, best.height}};
  }
  if (gained) job.monitor.warn("the likelihood was still rising when the search ended; start again from these values");
  return peaks[0];
}

/// The start of each swarm, and where it ends.
std::vector<Point> filter_iteratively(FitJob& job, const Search& found, std::int64_t particles) {
  const Normal shape = approximate_normal(job, found);
  job.begin_stage("iterated filtering");
  const double work =
      found.tuned.work * static_cast<double>(particles) / static_cast<double>(found.tuned.precision.particles);
  std::vector<FilteringPass> tasks(swarms, {.shape = shape, .work_limit = work_limit_for(work)});
  for (std::size_t s = 0; s < swarms; ++s) {
    const Point& start = found.peaks[s % found.peaks.size()].point;
    for (std::int64_t k = 0; k < particles; ++k) std::ranges::copy(start, std::back_inserter(tasks[s].swarm));
  }
  std::vector<Point> ends(swarms, Point(job.dimension));
  int moves = 0;
  for (int pass = 0; pass < passes; ++pass) {
    for (std::size_t s = 0; s < swarms; ++s) {
      tasks[s].spread = first_spread * std::pow(last_spread / first_spread, pass / (passes - 1.0));
      tasks[s].key = key_for(job.seed, "pass", pass, s);
    }
    job.workers.run(tasks, {static_cast<double>(pass) / passes, (pass + 1.0) / passes});
    for (std::size_t s = 0; s < swarms; ++s) {
      moves += tasks[s].moved ? 1 : 0;
      if (pass >= passes - averaged_passes)
        ends[s] = as_point(as_vector(ends[s]) + as_vector(tasks[s].centre()) / averaged_passes);
    }
  }
  if (2 * moves < passes * static_cast<int>(swarms))
    job.monitor.warn(
        "most passes of the filter were lost or failed, so this may not be the maximum; use more --particles");
  ends.push_back(found.peaks[0].point);
  return ends;
}

LogMean replicate(FitJob& job, const Point& point, const Precision& precision, const char* purpose) {
  const std::size_t count = job.workers.noisy() ? final_replicates : 1;
  return LogMean(log_likelihoods(
      job.evaluate(job.workers, std::vector(count, point), precision, key_for(job.seed, purpose), INFINITY, {1, 1})));
}

void warn_of_edges(FitJob& job, const Point& point) {
  std::vector<std::string> names;
  for (std::size_t k = 0; k < job.dimension; ++k) {
    const Family family = job.workers.process.system().priors[job.workers.process.free().columns[k].source].law.family;
    const bool bounded = family == Family::uniform || family == Family::loguniform || family == Family::beta;
    if (bounded && std::abs(point[k]) > coordinate_at_edge) names.push_back(job.workers.coordinates().names()[k]);
  }
  if (!names.empty()) job.monitor.warn(fmt::format("the maximum lies at the edge of the prior of {}", listed(names)));
}

}  // namespace

MaximumLikelihood maximize(const Model& model, const FitOptions& options) {
  if (options.check) throw InputError("--check reweighs the draws of a posterior, and --maximize makes none");
  FitJob job(model, options, false);
  const Search found = search(job);
  MaximumLikelihood result{.method = job.workers.process.method().name, .seed = job.seed};
  Precision precision;
  Point best;
  if (job.workers.noisy()) {
    precision.particles = options.particles.value_or(std::max(least_swarm, 2 * found.tuned.precision.particles));
    result.particles = precision.particles;
    std::vector<Peak> ends;
    for (const Point& end : filter_iteratively(job, found, precision.particles))
      ends.push_back({end, replicate(job, end, precision, "choice").value});
    best = std::ranges::max_element(ends, {}, &Peak::height)->point;
  } else {
    best = climb_to_top(job, found).point;
  }
  const LogMean top = replicate(job, best, precision, "maximum");
  job.warn_of_method_at(best, precision);
  warn_of_edges(job, best);
  result.estimates = {job.workers.coordinates().names(), {job.workers.coordinates().at(best).values}};
  result.log_likelihood = top.value;
  result.se = top.se.value_or(job.workers.noisy() ? NAN : 0);
  result.seconds = job.monitor.seconds();
  result.warnings = job.monitor.warnings();
  return result;
}

}  // namespace epijump
