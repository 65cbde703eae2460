#include "run/path.hpp"

#include <algorithm>

namespace epijump::detail::engine {
namespace {

class PathSolver : public StochasticSolver {
 public:
  explicit PathSolver(const Job& job) : job_(job), starts_(job), state_(job.system.state_size()) {}

  void run(RunQueue& queue) override {
    const Options relay{.on_progress =
                            [&](double fraction) {
                              queue.report_progress(fraction, {});
                              return true;
                            },
                        .on_warning = [&](const std::string& message) { queue.warn(message); }};
    Monitor monitor(relay);
    while (const auto request = queue.next()) {
      const Path path = in_run(job_, request->task, [&] {
        starts_.write(request->task, state_);
        return job_.traits.path(job_, monitor, {state_, job_.run_of(request->task)});
      });
      std::ranges::copy(path.values, request->values);
      if (request->outcome && path.outcome) *request->outcome = *path.outcome;
      queue.finish(*request, {path.steps, path.steps});
      queue.report_progress(0, {});
    }
  }

 private:
  const Job& job_;
  TaskStarts starts_;
  std::vector<double> state_;
};

}  // namespace

SolverFactory path_solvers(const Job& job) {
  return [&job](std::size_t) { return std::make_unique<PathSolver>(job); };
}

Observation with_blends(Observation observation, const SwitchedSystem* switched) {
  if (switched) observation.variables = switched->observed;
  return observation;
}

void report_path(Path path, const Job& job, const Options& options, Statistics& result) {
  if (path.outcome) path.outcome = job.in_model_time(*path.outcome);
  if (options.on_run) options.on_run({0, job.grid, path.values, path.outcome});
  if (options.on_outcome) options.on_outcome(0, *path.outcome);
  result.sd.assign(path.values.size(), 0);
  result.quantiles.assign(options.quantiles.size(), path.values);
  result.mean = std::move(path.values);
  result.meta.events = path.steps;
}

}  // namespace epijump::detail::engine
