#include "forecast/forecast_plan.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "engine/limits.hpp"
#include "engine/run_statistics.hpp"
#include "models/dates.hpp"
#include "models/spelling.hpp"

namespace epijump::detail::inference {
namespace {

constexpr std::int64_t default_forecasts = 1000;
/// A time this near the end, as a share of the spacing, is the end but for rounding.
constexpr double spacing_rounding = 1e-9;

Problem with_runs(const Problem& problem, Monitor& monitor) {
  if (problem.traits().has_paths()) return problem;
  Problem other = problem.under(problem.traits().exact ? Method::ssa : Method::hybrid);
  monitor.warn(fmt::format("{} has no runs to go on with, so the forecast is by {}", problem.traits().name,
                           other.traits().name));
  return other;
}

/// The median gap between the rows, so that new() goes on counting over as long a time.
double usual_spacing(const DataTable& data, double start) {
  std::vector<double> gaps;
  for (std::size_t k = 1; k < data.times.size(); ++k) gaps.push_back(decimal_sum(data.times[k], -data.times[k - 1]));
  if (gaps.empty()) return data.times[0] > start ? decimal_sum(data.times[0], -start) : 1;
  std::ranges::sort(gaps);
  return gaps[(gaps.size() - 1) / 2];
}

std::vector<double> forecast_times(const Model& model, const Options& options, const DataTable& data) {
  const double last = data.times.back();
  const auto end = options.t_end ? options.t_end : model.run.t_end;
  if (!end) throw InputError({model.origin.file}, "the model does not say how far to forecast; give --t-end");
  if (!(*end >= last && std::isfinite(*end))) {
    const auto calendar = model.run.calendar();
    throw InputError(fmt::format("--t-end must not be before the last row of the data, {}",
                                 calendar ? calendar->date_of(last) : fmt::to_string(last)));
  }
  const double every = options.every.value_or(usual_spacing(data, model.run.start));
  if (!(every > 0 && std::isfinite(every)))
    throw InputError(fmt::format("--every must be a positive number, not {}", every));
  check_output_size((*end - last) / every, 1);
  std::vector<double> times = data.times;
  for (double k = 1; last + (k + spacing_rounding) * every < *end; ++k) times.push_back(decimal_sum(last, k * every));
  if (*end > last) times.push_back(*end);
  return times;
}

/// new() counts since the row before, so a shorter row would look like a fall in the cases.
void warn_of_other_spacing(const std::vector<double>& times, const Problem& problem, Monitor& monitor) {
  // Calendar months differ from each other by up to a tenth.
  constexpr double tolerated_change = 0.11;
  const double usual = usual_spacing(problem.data, problem.model.run.start);
  for (std::size_t k = problem.data.times.size(); k < times.size(); ++k) {
    const double gap = decimal_sum(times[k], -times[k - 1]);
    if (std::abs(gap / usual - 1) <= tolerated_change) continue;
    const auto calendar = problem.model.run.calendar();
    monitor.warn(
        fmt::format("new() counts over a time of {} in the row at {}, and of {} in the data; "
                    "for rows that compare, choose --every and --t-end to match",
                    gap, calendar ? calendar->date_of(times[k]) : fmt::to_string(times[k]), usual));
    return;
  }
}

std::vector<std::string> default_variables(const Model& model) {
  std::vector<std::string> names = names_of(model.compartments);
  for (const Quantity& observation : model.observations) {
    if (std::ranges::count(names, observation.name) == 0) names.push_back(observation.name);
  }
  return names;
}

/// A scenario goes on from a state that the baseline has reached, and cannot change what came before.
void check_scenario(const Scenario& scenario, const ObservedProcess& own, const ObservedProcess& baseline,
                    const Model& model, Monitor& monitor) {
  for (const Quantity& setting : scenario.set) {
    if (std::ranges::count(model.compartments, name_in(setting.name), &Quantity::name) == 0) continue;
    throw Unsupported(setting.origin,
                      fmt::format("scenario '{}' sets the initial count {}, but in a forecast it starts at "
                                  "the last row of the data; use an event, or leave it out with --only",
                                  scenario.name, setting.name));
  }
  const auto stages = [](const Wait& wait) { return wait.slots.size(); };
  if (!std::ranges::equal(own.system().waits, baseline.system().waits, {}, stages, stages)) {
    throw Unsupported(scenario.origin,
                      fmt::format("scenario '{}' changes the number of stages of a wait, which a forecast "
                                  "cannot do in the middle of a run; leave it out with --only",
                                  scenario.name));
  }
  const double last = own.times()[own.last_observed_stage()];
  for (const Intervention& event : std::span(own.system().events).subspan(baseline.system().events.size())) {
    if (event.at.empty() || event.at[0] >= last) continue;
    monitor.warn(
        InputError(event.origin, fmt::format("scenario '{}' starts at the last row of the data, so '{}' does not "
                                             "fire before that",
                                             scenario.name, event.name))
            .what());
  }
}

}  // namespace

ForecastPlan::ForecastPlan(const Model& model, const ForecastOptions& options, bool observations_first,
                           Monitor& monitor)
    : problem(with_runs(Problem::of(model, options.simulation, std::nullopt), monitor)),
      runs(within("--runs", options.simulation.runs.value_or(model.run.runs.value_or(default_forecasts)), 1, max_runs)),
      scenarios{{"baseline"}},
      observations_first_(observations_first) {
  const Options& simulation = options.simulation;
  if (simulation.draw == "priors")
    throw InputError(
        "a forecast needs draws of the posterior, as from `fit --out`; for the priors, use `run --draw priors`");
  if (!simulation.checkpoint.empty()) throw Unsupported("a forecast has no checkpoint");
  for (const double level : simulation.quantiles) {
    if (!(level >= 0 && level <= 1))
      throw InputError(fmt::format("--quantiles must lie between 0 and 1, not {}", level));
  }
  if (!model.scenarios.empty() || !options.only.empty()) {
    for (const std::size_t k : chosen_scenarios(model, options.only)) scenarios.push_back(model.scenarios[k]);
  }
  // GCC 12 destroys a nested initialiser twice if a later one throws.
  const auto times = forecast_times(model, simulation, problem.data);
  const Reporting reporting{{.by = simulation.by.value_or(problem.data.dimensions),
                             .observe = simulation.observe.empty() ? default_variables(model) : simulation.observe},
                            times,
                            observations_first};
  const auto table = DrawPlan::of(model, simulation).value_or(DrawPlan{}).table;
  for (const Scenario& scenario : scenarios) {
    Options drawing{.draws = table, .fix = simulation.fix};
    for (const Quantity& setting : scenario.set) drawing.fix.push_back(setting.name);
    const Model variant = model.scenario(scenario.name);
    processes.emplace_back(variant, problem.options, problem.data, DrawPlan::of(variant, drawing).value_or(DrawPlan{}),
                           monitor, reporting);
    check_scenario(scenario, processes.back(), processes.front(), model, monitor);
  }
  grid = processes[0].reported_grid();
  const auto is_no_compartment = [&](const std::string& name) {
    return std::ranges::count(model.compartments, name, &Quantity::name) == 0;
  };
  if (!observations_first && !processes[0].incidences().empty() &&
      std::ranges::any_of(grid.variables, is_no_compartment))
    warn_of_other_spacing(times, problem, monitor);
  grid.times = times;
  if (grid.times[0] > model.run.start) grid.times.insert(grid.times.begin(), model.run.start);
  check_output_size(static_cast<double>(grid.times.size()), grid.values_per_time() * scenarios.size());
}

// Fewer runs than rows are spread over all of them, and so over all chains.
std::vector<double> ForecastPlan::values_of(std::int64_t run, const ObservedProcess& process) const {
  const DrawPlan& plan = process.free();
  if (!plan.table) return {};
  const auto rows = std::ssize(plan.table->rows);
  const auto& row = plan.table->rows[runs < rows ? run * rows / runs : run % rows];
  std::vector<double> values;
  for (const DrawPlan::Column& column : plan.columns) values.push_back(row[column.source]);
  return values;
}

std::vector<double> ForecastPlan::observed() const {
  std::vector<double> values(grid.size(), NAN);
  const DataTable& data = problem.data;
  if (grid.dimensions != data.dimensions) return values;
  const System& system = processes[0].system();
  for (std::size_t k = 0; k < data.observables; ++k) {
    const Observable& observable = system.observables[k];
    const auto variable = std::ranges::find(grid.variables, observable.name);
    const bool hidden = !observations_first_ && observable.law.family != Family::exact &&
                        std::ranges::count(problem.model.compartments, observable.name, &Quantity::name) > 0;
    if (variable == grid.variables.end() || hidden) continue;
    for (std::size_t stage = 0; stage < grid.times.size(); ++stage) {
      const auto row = processes[0].row_at(stage);
      for (std::size_t cell = 0; row && cell < data.cells; ++cell)
        values[grid.index(stage, variable - grid.variables.begin(), cell)] = data.at(*row, k, cell);
    }
  }
  return values;
}

}  // namespace epijump::detail::inference
