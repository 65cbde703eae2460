#include "job/job.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <random>

#include "engine/limits.hpp"
#include "job/initial_counts.hpp"
#include "job/refusals.hpp"
#include "job/residues.hpp"
#include "job/scaled_thresholds.hpp"
#include "models/data_table.hpp"
#include "models/dates.hpp"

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

/// 1, 2 or 5 times a power of ten, for 100 to 250 rows.
double round_spacing(double t_end) {
  const double power = std::pow(10.0, std::floor(std::log10(t_end / least_default_rows)));
  const double ratio = t_end / least_default_rows / power;
  return power * (ratio >= 5 ? 5 : ratio >= 2 ? 2 : 1);
}

/// As the model counts time.
double choose_t_end(const Model& model, const Options& options, const System& system) {
  std::error_code ignored;
  auto t_end = options.t_end ? options.t_end : model.run.t_end;
  if (!t_end && model.data && (!model.data->text.empty() || std::filesystem::exists(model.data->file, ignored)))
    t_end = read_data(model, system).times.back();
  if (!t_end)
    throw InputError({model.origin.file}, "the model does not say how long to run; give --t-end, or t_end under [run]");
  if (*t_end >= system.start && std::isfinite(*t_end)) return *t_end;
  if (!std::isfinite(*t_end)) throw InputError("--t-end must be finite");
  if (system.start == 0 && !model.run.start_date) return positive(*t_end, "--t-end");
  const auto calendar = model.run.calendar();
  throw InputError(fmt::format("--t-end must not be before the start, {}",
                               calendar ? calendar->date_of(0) : fmt::to_string(system.start)));
}

/// With dates it is whole days. Outputs cut the steps of binomial short, so it is a multiple of that method's step.
double default_spacing(const Job& job) {
  const bool in_days = job.grid.calendar && job.grid.calendar->unit == TimeUnit::day && job.t_end > 1;
  const double least = std::max(round_spacing(job.t_end), in_days ? 1.0 : 0.0);
  const double step = job.traits.frozen_rates ? job.dt.value_or(0)
                      : job.system.dt         ? job.system.graph[*job.system.dt].value
                                              : 0;
  if (step == 0) return least;
  for (const double factor : {1.0, 2.0, 2.5, 5.0, 10.0}) {
    const double steps = least * factor / step;
    if (std::abs(steps - std::round(steps)) < same_time_share * steps) return least * factor;
  }
  return step * std::ceil(least / step);
}

std::vector<double> output_times(std::optional<double> spacing, const Job& job) {
  const double t_end = job.t_end;
  if (t_end == 0) return {0};
  const double every = spacing ? positive(*spacing, "--every") : default_spacing(job);
  check_output_size(t_end / every + 1, job.grid.values_per_time());
  std::vector<double> times;
  for (double t = 0; t < t_end * (1 - end_rounding); t = decimal_time(0, every, times.size())) times.push_back(t);
  times.push_back(t_end);
  return times;
}

/// Fills in t_end, and the output times on both clocks.
void choose_times(const Options& options, std::vector<double> given, Job& job) {
  const double start = job.system.start;
  if (!given.empty()) {
    if (given[0] > start) given.insert(given.begin(), start);
    for (const double time : given) job.times.push_back(decimal_sum(time, -start));
    job.grid.times = std::move(given);
    job.t_end = job.times.back();
    return;
  }
  const double end = choose_t_end(job.model, options, job.system);
  job.t_end = decimal_sum(end, -start);
  job.times = output_times(options.every ? options.every : job.model.run.every, job);
  for (const double time : job.times) job.grid.times.push_back(decimal_sum(time, start));
  job.grid.times.back() = end;
}

std::optional<double> choose_dt(const Options& options, const Job& job) {
  const bool own_method = job.traits.takes_dt && job.model.run.method == job.traits.name;
  std::optional<double> dt = options.dt;
  if (!dt && job.system.dt && (own_method || job.traits.frozen_rates)) {
    const Node step = job.system.graph[*job.system.dt];
    if (step.op != Op::constant) throw Unsupported(job.model.run.origin, "'dt' cannot follow what is drawn; give --dt");
    dt = step.value;
  }
  if (!dt && job.traits.frozen_rates)
    throw Unsupported(job.system.origin, fmt::format("{} needs a step; give --dt, or dt under [run]", job.traits.name));
  return dt ? std::optional(positive(*dt, "--dt")) : std::nullopt;
}

void choose_runs(const Options& options, Job& job) {
  job.runs = options.runs.value_or(job.model.run.runs.value_or(default_runs));
  job.first_run = options.first_run;
  if (job.runs < 1 || job.runs > max_runs)
    throw InputError(fmt::format("--runs must lie between 1 and {}, not {}", max_runs, job.runs));
  if (job.first_run < 0 || job.first_run > max_runs)
    throw InputError(fmt::format("--first-run must lie between 0 and {}", max_runs));
  job.seed = options.seed ? *options.seed : std::random_device{}();
}

/// Runs in lanes pay for every transition at every event, so exact simulation leaves them sooner than leaps do.
Layout choose_layout(const System& system, const MethodTraits& method) {
  // The sizes at which the two layouts take about as long.
  constexpr std::size_t largest_for_events = 1000;
  constexpr std::size_t largest_for_steps = 2000;
  const std::size_t largest = method.sees_every_event ? largest_for_events : largest_for_steps;
  return system.groups() == 1 || flat_size(system) <= largest ? Layout::runs : Layout::groups;
}

/// R, for one, turns a date into its days since 1970 when it shares a vector with numbers.
void warn_of_day_numbers(const Job& job, Monitor& monitor) {
  constexpr double five_years = 1826;
  const auto calendar = job.grid.calendar;
  if (!calendar) return;
  const double start = day_of_time(*calendar, 0);
  for (const Intervention& event : job.system.events) {
    if (event.at.empty() || start < 2 * five_years) continue;
    if (event.at[0] <= job.t_end || std::abs(event.at[0] - start) > five_years) continue;
    const std::string message =
        fmt::format("the time of '{}' is {}, long after the end; if that counts days since 1970, give the date {}",
                    event.name, event.at[0], iso_date(event.at[0]));
    monitor.warn(InputError(event.origin, message).what());
  }
}

}  // namespace

Job::Job(const Model& source, const Options& options, Monitor& monitor, JobPurpose purpose)
    : model(source),
      variable(std::move(purpose.varied)),
      traits(traits_of(choose_method(model, options))),
      draws(purpose.draws ? std::move(purpose.draws) : DrawPlan::of(model, options)),
      system(build_system(model,
                          {options.scale, variable, draws ? draws->drawn : std::vector<Drawn>{}, traits.stochastic()})),
      layout(choose_layout(system, traits)),
      in_segments(purpose.segments),
      of_data(purpose.of_data) {
  if (draws) draws->locate(system);
  if (options.threads < 0 || options.threads > most_threads)
    throw InputError(fmt::format("--threads must lie between 1 and {}, or be 0 for all cores", most_threads));
  for (const double level : options.quantiles) {
    if (!(level >= 0 && level <= 1))
      throw InputError(fmt::format("--quantiles must lie between 0 and 1, not {}", level));
  }
  if (is_ensemble()) choose_runs(options, *this);
  refuse_options(options, traits);
  for (const auto& warning : system.warnings) monitor.warn(warning);

  observation = Observation(system, options, purpose.of_data, grid);
  observation.clips = !traits.whole_counts;
  if (!observation.laws.empty() && !traits.has_paths() && !purpose.of_data) {
    throw Unsupported(observation.laws[0].origin, fmt::format("{} cannot add the noise of an observation; use {}",
                                                              traits.name, methods_with(&MethodTraits::has_paths)));
  }
  if (purpose.reported) reported = Observation(system, *purpose.reported, purpose.reports_observations, reported_grid);
  reported.clips = observation.clips;
  grid.calendar = reported_grid.calendar = model.run.calendar();
  dt = choose_dt(options, *this);
  choose_times(options, std::move(purpose.times), *this);
  warn_of_day_numbers(*this, monitor);
  if (dt && t_end / *dt > most_fixed_steps)
    throw InputError(fmt::format("--dt {} would take more than 1e10 steps", *dt));
  if (options.outcomes || options.on_outcome || options.final_size) infections = add_infection_counter(system);
  timeline = traits.frozen_rates ? Timeline::for_fixed_steps(system, times, dt.value_or(0))
                                 : Timeline(system, t_end, !traits.sees_every_event);
  refuse_model(system, traits, layout);
  if (traits.stochastic() || traits.exact) allow_for_scale(system);
  if (traits.prepare) traits.prepare(system);
  drop_residues(*this);
  set_starts({system.initial});
  check_initial_counts(system, starts[0], traits, monitor);
  system.initial = starts[0];
}

Outcome Job::in_model_time(Outcome outcome) const {
  outcome.peak_time = system.model_time(outcome.peak_time);
  if (outcome.extinction_time) outcome.extinction_time = system.model_time(*outcome.extinction_time);
  return outcome;
}

TaskStarts::TaskStarts(const Job& job) : job_(job) {
  if (job.draws) maker_.emplace(job.system, *job.draws, job.traits.whole_counts);
}

void TaskStarts::write(std::int64_t task, std::span<double> state) {
  std::ranges::copy(job_.starts[task / job_.runs], state.begin());
  if (!maker_) return;
  maker_->draw_values(job_.seed, job_.run_of(task));
  maker_->apply(state);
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
