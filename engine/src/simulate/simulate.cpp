#include <fmt/format.h>

#include <epijump/engine/simulate.hpp>

#include "engine/work_limit.hpp"
#include "ensemble/ensemble.hpp"
#include "job/work.hpp"
#include "simd/targets.hpp"
#include "simulate/solve.hpp"

namespace epijump {
namespace detail::engine {
void solve(Job& job, const Options& options, Monitor& monitor, Statistics& result) {
  result.grid = job.grid;
  result.quantile_levels = options.quantiles;
  result.meta.version = version();
  result.meta.method = job.traits.name;
  result.meta.runs = job.runs;
  result.meta.simd = vector_target();
  if (job.dt && !job.traits.takes_dt) monitor.warn(fmt::format("--dt has no effect on {}", job.traits.name));
  if (job.traits.stochastic()) {
    solve_ensemble(job, options, monitor, result);
  } else {
    job.traits.solve(job, options, monitor, result);
  }
  result.meta.seconds = monitor.seconds();
  result.meta.warnings = monitor.warnings();
}

CountedSummary simulate_within(const Model& model, const Options& options, double work_limit) {
  Monitor monitor(options, work_limit);
  Job job(model, options, monitor);
  monitor.spend(setup_work(job));
  Statistics result;
  result.meta.model_hash = model_hash(model);
  solve(job, options, monitor, result);
  return {Summary(std::move(result)), monitor.work()};
}

Grid output_grid(const Model& model, const Options& options) {
  Monitor monitor(options);
  return Job(model, options, monitor).grid;
}

}  // namespace detail::engine

Summary simulate(const Model& model, const Options& options) {
  return detail::engine::simulate_within(model, options, INFINITY).summary;
}

std::string version() { return EPIJUMP_VERSION; }

}  // namespace epijump
