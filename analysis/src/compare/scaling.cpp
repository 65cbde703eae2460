// The distance between the ensemble and the ODE as the population grows.
#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "compare/findings.hpp"
#include "compare/verdict.hpp"

namespace epijump::detail::analysis {
namespace {

/// The bias falls faster than the noise that hides it, so it takes more runs than a verdict does.
constexpr std::int64_t default_scaling_runs = 20'000;

/// Least squares on log-log axes, over the points above their floor.
std::optional<double> slope(const std::vector<double>& scales, const std::vector<double>& values,
                            const std::vector<double>& floors) {
  MeanAndSd x, y;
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

void add_point(const Grid& grid, const Evidence& ensemble, const Evidence& ode, Scaling& scaling) {
  const auto units = peaks(grid, ode);
  MeanAndSd distance, variance;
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

Scaling measure(Runner& runner, const CompareOptions& options, Method method) {
  Scaling scaling{.method = method, .scales = options.scales};
  // The largest comes first, so that a method that cannot afford it is dropped before the rest are spent on it.
  std::vector<std::size_t> order(scaling.scales.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater{}, [&](std::size_t k) { return scaling.scales[k]; });
  std::vector<Evidence> ensembles(order.size());
  const std::int64_t runs = options.simulation.runs.value_or(default_scaling_runs);
  for (const std::size_t k : order) {
    ensembles[k] = runner.run({method, runs, static_cast<std::int64_t>(k) * runs, scaling.scales[k]});
  }
  for (std::size_t k = 0; k < order.size(); ++k) {
    add_point(runner.grid(), ensembles[k], runner.run({.method = Method::ode, .scale = scaling.scales[k]}), scaling);
  }
  return scaling;
}

}  // namespace

void measure_scaling(Runner& runner, const CompareOptions& options, Comparison& comparison) {
  for (const Method method : {Method::ssa, Method::hybrid, Method::tau, Method::sde}) {
    try {
      Scaling scaling = measure(runner, options, method);
      std::vector<double> floors = scaling.bias_noise;
      for (double& floor : floors) floor *= 2;
      scaling.bias_slope = slope(scaling.scales, scaling.bias, floors);
      scaling.fluctuation_slope = slope(scaling.scales, scaling.fluctuation, std::vector<double>(floors.size()));
      if (!std::ranges::equal(scaling.bias, floors, std::greater{})) {
        comparison.notes.push_back(
            {"scaling", "A bias below twice its noise is left out of the slope; more --runs may resolve it."});
      }
      comparison.scaling = std::move(scaling);
      return;
    } catch (const Unsupported& refusal) {
      comparison.notes.push_back(
          {"scaling", fmt::format("The scaling is not by {}: {}.", to_string(method), refusal.what())});
    }
  }
}

}  // namespace epijump::detail::analysis
