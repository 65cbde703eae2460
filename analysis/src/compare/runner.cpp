#include "compare/runner.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>

#include "wording/wording.hpp"

namespace epijump::detail::analysis {
namespace {

constexpr std::int64_t fewest_runs = 50;
/// Runs beyond these sharpen a verdict but seldom change it, so a thrifty task gives them only a share of the budget.
constexpr double ample_runs = 1000;
constexpr double thrifty_share = 0.3;
constexpr std::size_t most_checkpoints = 10;
constexpr double few_cases = 20;

/// To one significant digit.
std::int64_t round_down(double limit) {
  if (!(limit >= 1)) return 0;
  const double decade = std::pow(10, std::floor(std::log10(limit)));
  return std::llround(decade * std::floor(limit / decade));
}

Options shared_options(const Model& model, const Options& given, std::uint64_t seed) {
  Options options{.seed = seed,
                  .threads = given.threads,
                  .t_end = given.t_end,
                  .every = given.every,
                  .scale = given.scale,
                  .by = given.by.value_or(std::vector<std::string>()),
                  .observe = given.observe,
                  .quantiles = {},
                  .outcomes = !model.infected.empty(),
                  .max_states = given.max_states};
  for (const auto& name : model.infected) {
    if (!given.observe.empty() && !std::ranges::count(given.observe, name)) options.observe.push_back(name);
  }
  return options;
}

}  // namespace

Runner::Runner(const Model& model, const CompareOptions& options, std::uint64_t seed)
    : model_(model),
      options_(options),
      shared_(shared_options(model, options.simulation, seed)),
      budget_(options.budget.value_or(options.simulation.runs ? 60 : 10)) {
  std::vector<double> path;
  std::optional<Outcome> outcome;
  const auto keep = [&](const Run& run) {
    path.assign(run.values.begin(), run.values.end());
    outcome = run.outcome;
  };
  double estimate = 0;
  const auto summary = attempt({.method = Method::ode, .budget_share = std::max(1.0, 60 / budget_)}, keep, estimate);
  if (!summary) throw RunError(fmt::format("even the ODE would take about {}; raise --budget", duration(estimate)));
  grid_ = summary->grid();

  for (const auto& name : model.infected) reading_.infected.push_back(grid_.variable(name));
  const std::size_t last = grid_.times.size() - 1;
  const std::size_t count = std::min(last, most_checkpoints);
  for (std::size_t k = 1; k <= count; ++k) reading_.checkpoints.push_back(k * last / count);
  if (outcome) {
    // Early deaths and major outbreaks lie far apart, so the exact level between them hardly matters.
    const auto cases = [&](std::size_t time) { return total_at(grid_, path, time, reading_.infected); };
    reading_.ode_peak = outcome->peak;
    reading_.take_off = cases(0) + (outcome->peak - cases(0)) / 4;
    for (auto& time = reading_.few_until; time < last && cases(time) < std::min(cases(time + 1), few_cases);) ++time;
  }
  Collector collector(reading_);
  collector.see({0, grid_, path, outcome});
  ode_ = collector.finish(Method::ode, summary->statistics());
}

std::optional<Summary> Runner::attempt(const Task& task, const std::function<void(const Run&)>& on_run,
                                       double& estimate) {
  Options options = shared_;
  options.method = task.method;
  options.scale *= task.scale;
  if (task.t_end) {
    options.t_end = task.t_end;
    options.every = grid_.times[1];
  }
  if (is_stochastic(task.method)) {
    options.runs = task.runs;
    options.first_run = task.first_run;
  }
  if (task.method == Method::master || task.method == Method::lna) {
    options.outcomes = false;
    options.distribution = task.method == Method::master;
  } else {
    options.on_run = on_run;
    if (task.method != Method::ssa && task.method != Method::ode) options.dt = options_.simulation.dt;
  }

  const auto start = std::chrono::steady_clock::now();
  const double budget = budget_ * task.budget_share;
  bool stopped_by_user = false;
  options.on_progress = [&](double done) {
    stopped_by_user = stopped_by_user || (options_.simulation.on_progress && !options_.simulation.on_progress(done));
    const double elapsed = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    estimate = done > 0 ? elapsed / done : INFINITY;
    // Early estimates are rough, so the earlier it is, the further over the budget one must be.
    const bool hopeless = elapsed > budget / 20 && estimate > budget * (1 + 0.2 * budget / elapsed);
    return !stopped_by_user && !(done > 0 ? hopeless : elapsed > budget / 4);
  };
  if (options_.on_stage && !task.t_end) {
    options_.on_stage(fmt::format("{}{}{}", to_string(task.method),
                                  is_stochastic(task.method) ? ", " + counted(task.runs, "run") : "",
                                  task.scale == 1 ? "" : ", at scale " + rounded(task.scale)));
  }
  try {
    Summary summary = simulate(model_, options);
    // Only now, because the warnings of an attempt that is given up would mislead.
    for (const auto& warning : summary.meta().warnings) warn(warning);
    return summary;
  } catch (const Cancelled&) {
    if (stopped_by_user) throw;
    return std::nullopt;
  }
}

void Runner::warn(const std::string& warning) {
  if (std::ranges::count(warnings_, warning)) return;
  warnings_.push_back(warning);
  if (options_.simulation.on_warning) options_.simulation.on_warning(warning);
}

std::vector<double> Runner::early_extinction(const Task& task) {
  if (!is_stochastic(task.method) || task.scale != 1 || task.runs >= early_runs || reading_.few_until == 0) return {};
  std::vector<double> extinct(reading_.few_until + 1);
  const auto count = [&](const Run& run) {
    for (std::size_t time = 0; time < extinct.size(); ++time) {
      extinct[time] += total_at(run.grid, run.values, time, reading_.infected) <= 0;
    }
  };
  double estimate = 0;
  const Task start{task.method, early_runs, task.first_run > 0 ? early_runs : 0, 1,
                   0.2,         false,      grid_.times[reading_.few_until]};
  if (!attempt(start, count, estimate)) return {};
  for (double& share : extinct) share /= early_runs;
  return extinct;
}

Evidence Runner::run(Task task) {
  if (task.method == Method::ode && task.scale == 1) return ode_;
  const double budget = budget_ * task.budget_share;
  for (;;) {
    Collector collector(reading_);
    double estimate = 0;
    Task limited = task;
    if (task.thrifty && static_cast<double>(task.runs) > ample_runs) limited.budget_share *= thrifty_share;
    const auto summary = attempt(
        limited, [&](const Run& run) { collector.see(run); }, estimate);
    if (summary) {
      Evidence evidence = collector.finish(task.method, summary->statistics());
      evidence.early_extinct = early_extinction(task);
      return evidence;
    }
    const std::int64_t tried = task.runs;
    double fit = 0.9 * static_cast<double>(tried) * budget / estimate;
    if (task.thrifty) fit = std::max(thrifty_share * fit, std::min(fit, ample_runs));
    task.runs = std::isinf(estimate) && tried > fewest_runs ? fewest_runs : round_down(fit);
    if (is_stochastic(task.method) && task.runs >= fewest_runs) continue;
    const std::string work = is_stochastic(task.method) ? counted(tried, "run") : "it";
    throw TooSlow(std::isinf(estimate)
                      ? fmt::format("{} would not finish in the {} allowed (--budget)", work, duration(budget))
                      : fmt::format("{} would take about {} or more, and the limit is {} (--budget)", work,
                                    duration(estimate), duration(budget)));
  }
}

}  // namespace epijump::detail::analysis
