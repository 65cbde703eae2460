#include "compare/scaling.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "compare/sequential_test.hpp"

namespace epijump::detail::analysis {
namespace {

/// The bias falls faster than the noise that hides it, so it takes many runs.
constexpr std::int64_t default_scaling_runs = 20'000;
/// A bias of fewer times its noise is left out of the slope.
constexpr double least_bias_to_noise = 2;
/// Each scale, from the largest down, may spend this share of what is left of the budget.
constexpr double scale_budget_share = 0.6;

/// Least squares on log-log axes, over the points above their floor.
std::optional<double> slope(const std::vector<double>& scales, const std::vector<double>& values,
                            const std::vector<double>& floors) {
  MeanAndSd x;
  MeanAndSd y;
  double products = 0;
  for (std::size_t k = 0; k < scales.size(); ++k) {
    if (!(values[k] > floors[k])) continue;
    const double dx = std::log(scales[k]) - x.mean;
    x.add(std::log(scales[k]));
    y.add(std::log(values[k]));
    products += dx * (std::log(values[k]) - y.mean);
  }
  return x.squares > 0 ? std::optional(products / x.squares) : std::nullopt;
}

void add_point(const Grid& grid, const Curves& ensemble, const Curves& ode, Scaling& scaling) {
  const auto units = series_units(grid, ode);
  MeanAndSd distance;
  MeanAndSd variance;
  for (std::size_t i = grid.values_per_time(); i < grid.size(); ++i) {
    distance.add(std::pow((ensemble.mean[i] - ode.mean[i]) / units[i % units.size()], 2));
    variance.add(std::pow(ensemble.sd[i] / units[i % units.size()], 2));
  }
  const double noise = variance.mean / static_cast<double>(ensemble.runs);
  scaling.runs.push_back(ensemble.runs);
  scaling.bias.push_back(std::sqrt(std::max(distance.mean - noise, 0.0)));
  scaling.bias_noise.push_back(std::sqrt(noise));
  scaling.fluctuation.push_back(std::sqrt(variance.mean));
}

/// One method at each scale, or the reason why it cannot be had.
struct AtEachScale {
  std::vector<Curves> curves;
  std::optional<std::string> failure;
};

// The largest comes first, so that a method that cannot afford it is dropped before the rest are spent on it.
AtEachScale run_scales(Runner& runner, const CompareOptions& options, Method method, double budget) {
  const std::vector<double>& scales = options.scales;
  const std::int64_t runs = options.simulation.runs.value_or(default_scaling_runs);
  std::vector<std::size_t> order(scales.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater{}, [&](std::size_t k) { return scales[k]; });
  AtEachScale result{std::vector<Curves>(scales.size())};
  for (const std::size_t k : order) {
    BudgetedMethod scaled(runner, {.method = method,
                                   .budget = k == order.back() ? budget : scale_budget_share * budget,
                                   .first_run = static_cast<std::int64_t>(k) * runs,
                                   .scale = scales[k],
                                   .judged = false});
    scaled.extend_to(runs);
    if (const auto& failure = scaled.failure()) return {.failure = failure->reason};
    result.curves[k] = scaled.evidence();
    budget -= scaled.work();
  }
  return result;
}

void fit_slopes(Scaling& scaling, std::vector<Note>& notes) {
  std::vector<double> floors = scaling.bias_noise;
  for (double& floor : floors) floor *= least_bias_to_noise;
  scaling.bias_slope = slope(scaling.scales, scaling.bias, floors);
  scaling.fluctuation_slope = slope(scaling.scales, scaling.fluctuation, std::vector<double>(floors.size()));
  if (!std::ranges::equal(scaling.bias, floors, std::greater{}))
    notes.push_back({"scaling", "A bias below twice its noise is left out of the slope; more --runs may resolve it."});
}

}  // namespace

void measure_scaling(Runner& runner, const CompareOptions& options, double budget, Comparison& comparison) {
  std::vector<Note>& notes = comparison.notes;
  const AtEachScale odes = comparison.ode.mean.empty() ? AtEachScale{.failure = "it has no result"}
                                                       : run_scales(runner, options, Method::ode, budget);
  if (odes.failure)
    return notes.push_back({"scaling", fmt::format("The scaling needs the ODE, but {}.", *odes.failure)});
  for (const Method method : methods_by_faithfulness()) {
    if (!traits_of(method).stochastic()) continue;
    const AtEachScale ensembles = run_scales(runner, options, method, budget);
    if (ensembles.failure) {
      notes.push_back({"scaling", fmt::format("The scaling is not by {}: {}.", to_string(method), *ensembles.failure)});
      continue;
    }
    Scaling scaling{.method = method, .scales = options.scales};
    for (std::size_t k = 0; k < scaling.scales.size(); ++k)
      add_point(runner.grid(), ensembles.curves[k], odes.curves[k], scaling);
    fit_slopes(scaling, notes);
    comparison.scaling = std::move(scaling);
    return;
  }
}

}  // namespace epijump::detail::analysis
