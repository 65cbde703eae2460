#include <fmt/format.h>

#include <epijump/engine/simulate.hpp>

#include "ensemble/ensemble.hpp"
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

}  // namespace detail::engine

Summary simulate(const Model& model, const Options& options) {
  detail::engine::Monitor monitor(options);
  detail::engine::Job job(model, options, monitor);
  Statistics result;
  result.meta.model_hash = detail::engine::model_hash(model);
  detail::engine::solve(job, options, monitor, result);
  return Summary(std::move(result));
}

std::string version() { return EPIJUMP_VERSION; }

}  // namespace epijump
