#include "fit/fit_job.hpp"

#include <random>

#include "engine/work_limit.hpp"

namespace epijump::detail::inference {
namespace {

/// The draws have one column for a prior, which says nothing of a group that was held.
void refuse_partly_fixed(const ObservedProcess& process) {
  for (const DrawPlan::Column& column : process.free().columns) {
    const Prior& prior = process.system().priors[column.source];
    if (column.groups.size() == prior.groups.size()) continue;
    throw InputError(prior.origin, "--fix holds only some of the groups that share the prior of '" + prior.name +
                                       "'; give each group its own, as in { region = \"law\" }");
  }
}

}  // namespace

FitJob::FitJob(const Model& model, const FitOptions& given, bool bayesian)
    : options(given),
      uses_priors(bayesian),
      monitor(options.simulation),
      watch(monitor),
      workers(Problem::of(model, options.simulation, std::nullopt), monitor, watch),
      dimension(workers.coordinates().size()) {
  if (dimension == 0) throw InputError("every parameter with a prior is fixed, so there is nothing to fit");
  refuse_partly_fixed(workers.process);
  if (options.particles) within("--particles", *options.particles, 1, max_particles);
  if (options.particles && !workers.noisy())
    monitor.warn(std::string("--particles has no effect on ") + workers.process.method().name);
  const Options& simulation = options.simulation;
  seed = simulation.seed ? *simulation.seed : std::random_device{}();
  if (!simulation.checkpoint.empty()) {
    const Journal::Header header{workers.problem.fingerprint(), seed, workers.process.method().name,
                                 workers.coordinates().names()};
    workers.journal = &journal.emplace(simulation.checkpoint, header, simulation.seed.has_value());
    seed = journal->seed();
  }
  if (!simulation.seed && simulation.on_seed) simulation.on_seed(seed);
}

std::unique_ptr<Workers> FitJob::under(Method method) {
  const Options silent;
  Monitor unheard(silent);
  auto others = std::make_unique<Workers>(workers.problem.under(method), unheard, watch);
  others->journal = workers.journal;
  return others;
}

void FitJob::begin_stage(const std::string& name) const {
  if (options.on_stage) options.on_stage(name);
}

std::vector<Evaluation> FitJob::evaluate(Workers& by, const std::vector<Point>& points, const Precision& precision,
                                         std::uint64_t key, double work_limit, Stretch stretch) {
  std::vector<Evaluation> tasks;
  for (const Point& point : points) {
    const Parameters parameters = workers.coordinates().at(point);
    // Outside the priors nothing is run.
    const double limit = std::isinf(parameters.log_density) ? -1 : work_limit;
    tasks.push_back({parameters.values, precision, key_for(key, "point", tasks.size()), limit});
  }
  by.run(tasks, stretch);
  return tasks;
}

double FitJob::height(const Point& point, double log_likelihood) {
  const double log_density = workers.coordinates().at(point).log_density;
  return uses_priors || std::isinf(log_density) ? log_likelihood + log_density : log_likelihood;
}

void FitJob::warn_of_method_at(const Point& point, const Precision& precision) {
  const auto evaluations =
      evaluate(workers, {point}, {precision.particles}, key_for(seed, "warnings"), INFINITY, {1, 1});
  for (const auto& warning : evaluations[0].estimate.warnings) monitor.warn(warning);
}

double work_limit_for(double usual_work) {
  constexpr double most_times_usual = 30;
  constexpr double seconds_always_allowed = 0.05;
  return most_times_usual * usual_work + seconds_always_allowed * work_per_second;
}

}  // namespace epijump::detail::inference
