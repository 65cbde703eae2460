#include "run/path.hpp"

namespace epijump::detail::engine {

Observation with_blends(Observation observation, const SwitchedSystem* switched) {
  if (switched) observation.variables = switched->observed;
  return observation;
}

void report_path(Path path, const Job& job, const Options& options, Statistics& result) {
  if (options.on_run) options.on_run({0, job.grid, path.values, path.outcome});
  if (options.on_outcome) options.on_outcome(0, *path.outcome);
  result.sd.assign(path.values.size(), 0);
  result.quantiles.assign(options.quantiles.size(), path.values);
  result.mean = std::move(path.values);
  result.meta.events = path.steps;
}

}  // namespace epijump::detail::engine
