#include "job/job.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <random>

#include "job/initial_counts.hpp"
#include "job/limits.hpp"
#include "job/refusals.hpp"
#include "job/residues.hpp"
#include "job/scaled_thresholds.hpp"

namespace epijump::detail::engine {
namespace {

constexpr std::int64_t default_runs = 1000;
/// Enough rows for a smooth plot.
constexpr double least_default_rows = 100;
/// A time this near the end, as a share of it, is the end but for rounding.
constexpr double end_rounding = 1e-14;
/// More than these is a slip of the keyboard.
constexpr double most_fixed_steps = 1e10;
constexpr int most_threads = 4096;

double positive(double value, const char* name) {
  if (value > 0 && std::isfinite(value)) return value;
  throw InputError(fmt::format("{} must be a positive number, not {}", name, value));
}

Method choose_method(const Model& model, const Options& options) {
  if (options.method || !model.run.method) return options.method.value_or(Method::ssa);
  try {
    return parse_method(*model.run.method);
  } catch (const InputError& error) {
    throw InputError(model.run.origin, error.what());
  }
}

double choose_t_end(const Model& model, const Options& options) {
  const auto t_end = options.t_end ? options.t_end : model.run.t_end;
  if (!t_end)
    throw InputError({model.origin.file}, "the model does not say how long to run; give --t-end, or t_end under [run]");
  return *t_end == 0 ? 0 : positive(*t_end, "--t-end");
}

/// 1, 2 or 5 times a power of ten, for 100 to 250 rows.
double round_spacing(double t_end) {
  const double power = std::pow(10.0, std::floor(std::log10(t_end / least_default_rows)));
  const double ratio = t_end / least_default_rows / power;
  return power * (ratio >= 5 ? 5 : ratio >= 2 ? 2 : 1);
}

std::vector<double> output_times(double t_end, std::optional<double> spacing, std::size_t values_per_time) {
  if (t_end == 0) return {0};
  const double every = spacing ? positive(*spacing, "--every") : round_spacing(t_end);
  check_output_size(t_end / every + 1, values_per_time);
  std::vector<double> times;
  for (double t = 0; t < t_end * (1 - end_rounding); t = decimal_time(0, every, times.size())) times.push_back(t);
  times.push_back(t_end);
  return times;
}

/// Runs in lanes pay for every transition at every event, so exact simulation leaves them sooner than leaps do.
Layout choose_layout(const System& system, const MethodTraits& method) {
  // The sizes at which the two layouts take about as long.
  constexpr std::size_t largest_for_events = 400;
  constexpr std::size_t largest_for_steps = 2000;
  const std::size_t largest = method.sees_every_event ? largest_for_events : largest_for_steps;
  return system.groups() == 1 || flat_size(system) <= largest ? Layout::runs : Layout::groups;
}

}  // namespace

Job::Job(const Model& source, const Options& options, Monitor& monitor, std::vector<std::string> varied, bool segments)
    : model(source),
      variable(std::move(varied)),
      traits(traits_of(choose_method(model, options))),
      system(build_system(model, {options.scale, variable})),
      t_end(choose_t_end(model, options)),
      layout(choose_layout(system, traits)),
      in_segments(segments) {
  if (options.dt) dt = positive(*options.dt, "--dt");
  if (dt && t_end / *dt > most_fixed_steps)
    throw InputError(fmt::format("--dt {} would take more than 1e10 steps", *dt));
  if (options.threads < 0 || options.threads > most_threads)
    throw InputError(fmt::format("--threads must lie between 1 and {}, or be 0 for all cores", most_threads));
  for (const double level : options.quantiles) {
    if (!(level >= 0 && level <= 1))
      throw InputError(fmt::format("--quantiles must lie between 0 and 1, not {}", level));
  }
  if (traits.stochastic()) {
    runs = options.runs.value_or(model.run.runs.value_or(default_runs));
    first_run = options.first_run;
    if (runs < 1 || runs > max_runs)
      throw InputError(fmt::format("--runs must lie between 1 and {}, not {}", max_runs, runs));
    if (first_run < 0 || first_run > max_runs)
      throw InputError(fmt::format("--first-run must lie between 0 and {}", max_runs));
    seed = options.seed ? *options.seed : std::random_device{}();
  }
  refuse_options(options, traits);
  for (const auto& warning : system.warnings) monitor.warn(warning);

  observation = Observation(system, options, grid);
  grid.times = output_times(t_end, options.every ? options.every : model.run.every, grid.values_per_time());
  if (options.outcomes || options.on_outcome || options.final_size) infections = add_infection_counter(system);
  timeline = Timeline(system, t_end, !traits.sees_every_event);
  refuse_model(system, traits, layout);
  if (traits.stochastic() || traits.exact) allow_for_scale(system);
  if (traits.prepare) traits.prepare(system);
  drop_residues(*this);
  set_starts({system.initial});
  check_initial_counts(system, starts[0], traits, monitor);
  system.initial = starts[0];
}

void Job::set_starts(std::vector<std::vector<double>> states) {
  starts = states;
  if (traits.whole_counts) {
    for (auto& state : starts) round_initial_counts(system, state);
  }
  unrounded_starts.clear();
  if (states != starts) unrounded_starts = std::move(states);
}

}  // namespace epijump::detail::engine
