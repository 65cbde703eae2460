#include <fmt/format.h>

#include <algorithm>
#include <epijump/engine/simulate.hpp>
#include <numeric>

#include "engine/work_limit.hpp"
#include "ensemble/ensemble.hpp"
#include "job/work.hpp"
#include "run/path.hpp"
#include "simd/targets.hpp"
#include "simulate/solve.hpp"

namespace epijump {
namespace detail::engine {
namespace {

/// A normal count with this mean lies three standard deviations above zero.
constexpr double common_firings = 9;
/// Every transition is rare at first. That matters if it lasts for more than this share of the output times.
constexpr double brief_share = 0.1;

bool is_rare(const Statistics& result, std::size_t variable, std::size_t group) {
  double rare_times = 0;
  for (std::size_t time = 0; time < result.grid.times.size(); ++time) {
    const double mean = result.mean[result.grid.index(time, variable, group)];
    rare_times += mean != 0 && mean < common_firings ? 1 : 0;
  }
  return rare_times > brief_share * static_cast<double>(result.grid.times.size());
}

void warn_of_rare_transitions(const Job& job, const Statistics& result, Monitor& monitor) {
  for (std::size_t variable = 0; variable < result.grid.variables.size(); ++variable) {
    const std::string& name = result.grid.variables[variable];
    const auto is_counted = [&](const Channel& channel) {
      return name == channel.name || name == "new(" + channel.name + ")";
    };
    if (std::ranges::none_of(job.system.channels, is_counted)) continue;
    bool rare = false;
    for (std::size_t group = 0; group < result.grid.groups.size(); ++group)
      rare = rare || is_rare(result, variable, group);
    if (!rare) continue;
    monitor.warn(fmt::format(
        "transition '{}' is too rare for a diffusion, so {} may count fractional or negative firings of it; use hybrid",
        name, job.traits.name));
  }
}

/// With fewer cases than this, a diffusion's chance of dying out early can be off by more than 0.01.
constexpr double enough_cases = 4;

void warn_of_few_cases(const Job& job, Monitor& monitor) {
  const std::size_t groups = job.system.groups();
  for (const auto& start : job.starts) {
    double cases = 0;
    for (const std::size_t slot : job.system.infected)
      cases = std::accumulate(&start[slot * groups], &start[slot * groups] + groups, cases);
    if (cases == 0 || cases >= enough_cases) continue;
    monitor.warn(fmt::format(
        "{} starts with {:.3g} infected, too few for a diffusion to give the chance of an outbreak; use hybrid",
        job.traits.name, cases));
    return;
  }
}

}  // namespace

void solve(Job& job, const Options& options, Monitor& monitor, Statistics& result) {
  result.grid = job.grid;
  result.quantile_levels = options.quantiles;
  result.meta.version = version();
  result.meta.method = job.traits.name;
  result.meta.runs = job.runs;
  result.meta.simd = vector_target();
  if (job.dt && !job.traits.takes_dt) monitor.warn(fmt::format("--dt has no effect on {}", job.traits.name));
  if (job.is_ensemble()) {
    solve_ensemble(job, options, monitor, result);
    if (job.traits.stochastic() && !job.traits.whole_counts) {
      warn_of_few_cases(job, monitor);
      warn_of_rare_transitions(job, result, monitor);
    }
  } else if (job.traits.path) {
    report_path(job.traits.path(job, monitor, {job.starts[0]}), job, options, result);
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
