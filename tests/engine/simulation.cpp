#include "engine/simulation.hpp"
#include "simulate/solve.hpp"

#include <algorithm>

namespace epijump::test {

std::string name_of(Way way) { return to_string(way.method) + (way.network ? " on a network" : ""); }

std::vector<Way> operator+(std::vector<Way> ways, const std::vector<Way>& more) {
  ways.insert(ways.end(), more.begin(), more.end());
  return ways;
}

std::size_t Result::at(double t, const std::string& variable, std::size_t group) const {
  const auto time = std::ranges::find(grid.times, t);
  REQUIRE(time != grid.times.end());
  return grid.index(time - grid.times.begin(), grid.variable(variable), group);
}

double Result::noise_at(double t, const std::string& variable, std::size_t group) const {
  return meta.seed ? sigmas * sd_at(t, variable, group) / std::sqrt(meta.runs) : 0;
}

Result run(const Model& model, Way way, Options options) {
  options.method = way.method;
  if (!options.seed && options.checkpoint.empty()) options.seed = 1;
  detail::engine::Monitor monitor(options);
  detail::engine::Job job(model, options, monitor);
  if (way.network) job.layout = detail::engine::Layout::groups;
  Result result;
  result.meta.model_hash = detail::engine::model_hash(model);
  detail::engine::solve(job, options, monitor, result);
  return result;
}

std::vector<Outcome> outcomes_of(const Model& model, Way way, Options options) {
  std::vector<Outcome> outcomes;
  options.quantiles.clear();
  options.on_outcome = [&](std::int64_t, const Outcome& outcome) { outcomes.push_back(outcome); };
  run(model, way, options);
  return outcomes;
}

Model fixture_model(const std::string& name) { return load_model(fixture(name + ".toml")); }

Model toy(const std::string& compartments, const std::string& transitions, const std::string& more) {
  return parse_model(more + "\n[compartments]\n" + compartments + "\n[transitions]\n" + transitions + "\n");
}

double kolmogorov_distance(std::vector<double> a, std::vector<double> b) {
  std::ranges::sort(a);
  std::ranges::sort(b);
  const auto below = [](const std::vector<double>& sorted, double x) {
    return static_cast<double>(std::ranges::upper_bound(sorted, x) - sorted.begin()) /
           static_cast<double>(sorted.size());
  };
  double distance = 0;
  for (const auto* sample : {&a, &b}) {
    for (const double x : *sample) distance = std::max(distance, std::abs(below(a, x) - below(b, x)));
  }
  return distance;
}

double kolmogorov_limit(double effective_size) { return std::sqrt(std::log(2 / 1e-5) / 2 / effective_size); }

}  // namespace epijump::test
