#include <fmt/format.h>

#include <algorithm>
#include <random>

#include "analysis/wording.hpp"
#include "compare/recommendation.hpp"
#include "compare/scaling.hpp"
#include "compare/sequential_test.hpp"
#include "compare/theory_checks.hpp"

namespace epijump {
namespace detail::analysis {
namespace {

/// Seconds of counted work for each method. Whoever fixes the runs is prepared to wait for them.
constexpr double default_budget = 10;
constexpr double default_budget_with_runs = 60;
/// The runs of the first look. With fewer, what they may have missed would alone fill most of a tolerance of 1%.
constexpr std::int64_t first_look_runs = 1000;
/// The job for which ensembles are timed against deterministic methods, unless the user or the model gives its runs.
constexpr std::int64_t typical_runs = 10'000;

void check_options(const CompareOptions& options) {
  if (!(options.tolerance >= 0 && options.tolerance < 1))
    throw InputError("--tolerance must be a share from 0 to below 1, such as 0.01");
  if (!options.simulation.draw.empty() || options.simulation.draws)
    throw Unsupported("compare takes no draws: it judges the methods at one set of parameters");
  if (options.budget && !(*options.budget > 0)) throw InputError("--budget must be a positive number of seconds");
  if (options.simulation.runs.value_or(2) < 2) throw InputError("compare needs at least 2 runs");
  if (!std::ranges::all_of(options.scales, [](double scale) { return scale > 0 && std::isfinite(scale); }))
    throw InputError("--scales must be positive numbers");
}

void note_lack_of_runs(const CompareOptions& options, Comparison& comparison) {
  const auto& asked = options.simulation.runs;
  const auto cut = [&](const Curves& method) { return asked && method.runs > 0 && method.runs < *asked; };
  const auto undecided = [](const MethodResult& method) {
    return method.verdict == Verdict::undecided && std::isfinite(method.bound);
  };
  if (asked && (cut(comparison.reference) || std::ranges::any_of(comparison.methods, cut))) {
    comparison.notes.push_back({"runs", fmt::format("Ensembles of fewer than {} were cut short; --budget allows more.",
                                                    counted(*asked, "run"))});
  } else if (std::ranges::any_of(comparison.methods, undecided)) {
    comparison.notes.push_back({"runs", asked ? "Without --runs, runs are added until each verdict is decided."
                                              : "The budget ran out before every verdict was decided; a larger "
                                                "--budget narrows the bounds."});
  }
}

void add_theory(const Model& model, const CompareOptions& options, const Evidence* ensemble, const Readout& readout,
                Comparison& comparison) {
  if (options.on_stage) options.on_stage("analysis");
  comparison.analysis = analyze(model, {.scale = options.simulation.scale, .elasticities = false});
  if (ensemble && !comparison.ode.mean.empty()) return check_against_theory(model, *ensemble, readout, comparison);
  for (const char* key : {"outbreak", "equilibrium"}) {
    comparison.notes.push_back({key, ensemble ? "The ODE has no result to set the ensemble against."
                                              : "No ensemble was run to set against the theory."});
  }
}

}  // namespace
}  // namespace detail::analysis

const MethodResult& Comparison::operator[](Method method) const {
  const auto found = std::ranges::find(methods, method, &MethodResult::method);
  if (found == methods.end()) throw InputError(fmt::format("{} is not among the methods compared", to_string(method)));
  return *found;
}

Comparison compare(const Model& model, const CompareOptions& options) {
  using namespace detail::analysis;
  check_options(options);
  const auto& runs = options.simulation.runs;
  const double budget = options.budget.value_or(runs ? default_budget_with_runs : default_budget);
  const std::uint64_t seed = options.simulation.seed.value_or(std::random_device()());
  Runner runner(model, options, seed);
  Comparison comparison{.name = model.name, .seed = seed, .tolerance = options.tolerance, .grid = runner.grid()};

  SequentialTest test(runner, options, budget, runs.value_or(std::max(first_look_runs, model.run.runs.value_or(0))));
  test.run(comparison);
  note_lack_of_runs(options, comparison);
  recommend(comparison, runs.value_or(model.run.runs.value_or(typical_runs)));
  add_theory(model, options, test.best_ensemble(), runner.readout(), comparison);
  if (!options.scales.empty()) measure_scaling(runner, options, budget, comparison);
  comparison.warnings = runner.warnings();
  return comparison;
}

}  // namespace epijump
