#include "system/series.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "models/dates.hpp"
#include "system/groups.hpp"

namespace epijump::detail::models {
namespace {

void check_series(const Series& series) {
  const auto fail = [&](const char* cause) {
    throw InputError(series.origin, fmt::format("series '{}' {}", series.name, cause));
  };
  const auto finite = [](double x) { return std::isfinite(x); };
  if (series.times.empty() || series.values.size() % series.times.size() != 0 ||
      (series.over.empty() && series.times.size() != series.values.size()))
    fail(series.over.empty() ? "needs as many values as times, and at least one"
                             : "needs a value for each time and group");
  if (!std::ranges::all_of(series.times, finite) || !std::ranges::all_of(series.values, finite))
    fail("has a number that is not finite");
  if (std::ranges::adjacent_find(series.times, std::greater_equal{}) != series.times.end())
    fail("needs times that increase");
}

}  // namespace

NodeId add_series(const Series& series, System& system) {
  check_series(series);
  Graph& graph = system.graph;
  const Value one_time(series.over, std::vector<Formula>(series.values.size() / series.times.size()));
  SeriesSlots slots{series, entry_of_each_group(one_time, system, series.origin)};
  for (double& time : slots.series.times) time = decimal_sum(time, -system.start);
  slots.value = system.add_slot(series.name);
  NodeId node = graph.variable(slots.value);
  if (series.interpolation == Series::Interpolation::linear) {
    slots.slope = system.add_slot(series.name + " slope");
    slots.since = system.add_slot(series.name + " since");
    const NodeId now = graph.time();
    const NodeId elapsed = graph.subtract(now, graph.variable(slots.since));
    node = graph.add(node, graph.multiply(graph.variable(slots.slope), elapsed));
    // Rounding must not carry a line that ends at zero below it.
    if (std::ranges::min(series.values) >= 0) node = graph.make(Op::max, node, graph.constant(0));
  }
  slots.store(0, system.initial, system.groups());
  system.series.push_back(std::move(slots));
  return node;
}

}  // namespace epijump::detail::models
