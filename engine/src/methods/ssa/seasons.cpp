#include "methods/ssa/seasons.hpp"

#include <algorithm>
#include <numbers>

#include "models/calculus.hpp"
#include "models/tape.hpp"

namespace epijump::detail::engine {
namespace {

/// A candidate costs about twice as much if its bound must be worked out for a window of time.
constexpr double least_acceptance = 0.4;
constexpr int sampled_times = 256;
/// Many periods of any season. It is not the job's own span, because where a run ends must not change its path.
constexpr double sampled_span = 1e6;

/// At times that no period is in step with.
double mean_over_time(const Graph& graph, NodeId root) {
  GroupEvaluator value(graph, {&root, 1}, 0);
  double sum = 0;
  for (int k = 1; k <= sampled_times; ++k) {
    value.run(sampled_span * std::fmod(k * std::numbers::phi, 1.0), 0, nullptr);
    sum += value[0];
  }
  return sum / sampled_times;
}

}  // namespace

std::optional<NodeId> rate_at_crest(Graph& graph, NodeId rate) {
  const auto is_timed = [&](NodeId id) { return (graph[id].uses & uses_time) != 0; };
  if (!is_timed(rate)) return rate;
  Product product = as_product(graph, rate);
  NodeId season = graph.constant(1);
  for (const NodeId factor : product.factors) season = is_timed(factor) ? graph.multiply(season, factor) : season;
  if (graph[season].uses != uses_time || std::ranges::any_of(product.divisors, is_timed)) return std::nullopt;

  std::unordered_map<NodeId, Range> waves;
  for (const NodeId id : graph.reachable({&season, 1})) {
    if (graph[id].op == Op::sin || graph[id].op == Op::cos) waves[id] = {graph.constant(-1), graph.constant(1)};
  }
  const auto [low, high] = bounds(graph, {&season, 1}, waves)[0];
  if (!graph.is_fixed(low) || !graph.is_fixed(high) || !(graph[low].value >= 0)) return std::nullopt;
  if (!(mean_over_time(graph, season) / graph[high].value >= least_acceptance)) return std::nullopt;
  std::erase_if(product.factors, is_timed);
  product.coefficient = graph.multiply(product.coefficient, high);
  return as_node(graph, product);
}

}  // namespace epijump::detail::engine
