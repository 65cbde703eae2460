#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <epijump/engine/simulate.hpp>

#include "engine/namespace.hpp"
#include "models/spelling.hpp"

namespace epijump {
namespace {

Eigen::VectorXd over_time(const Grid& grid, const std::vector<double>& values, std::size_t variable,
                          std::size_t group) {
  Eigen::VectorXd result(grid.times.size());
  for (Eigen::Index k = 0; k < result.size(); ++k) result[k] = values[grid.index(k, variable, group)];
  return result;
}

std::size_t one_group(const Grid& grid, std::string_view group) {
  if (!group.empty()) return grid.group(group);
  if (grid.groups.size() == 1) return 0;
  throw InputError("this summary has several groups; name one, or simulate with an empty `by` for their total");
}

}  // namespace

std::size_t Grid::variable(std::string_view name) const {
  return detail::engine::position_of("variable", name, variables);
}

std::size_t Grid::group(std::string_view name) const {
  std::vector<std::string> names;
  names.reserve(groups.size());
  for (const auto& labels : groups) names.push_back(fmt::format("{}", fmt::join(labels, ",")));
  return detail::engine::position_of("group", name, names);
}

Eigen::VectorXd Summary::times() const { return Eigen::VectorXd::Map(grid().times.data(), std::ssize(grid().times)); }

Eigen::VectorXd Summary::mean(std::string_view variable, std::string_view group) const {
  const std::size_t v = grid().variable(variable);
  Eigen::VectorXd result = over_time(grid(), statistics_.mean, v, group.empty() ? 0 : grid().group(group));
  for (std::size_t g = 1; group.empty() && g < grid().groups.size(); ++g)
    result += over_time(grid(), statistics_.mean, v, g);
  return result;
}

Eigen::VectorXd Summary::sd(std::string_view variable, std::string_view group) const {
  return over_time(grid(), statistics_.sd, grid().variable(variable), one_group(grid(), group));
}

Eigen::VectorXd Summary::quantile(double level, std::string_view variable, std::string_view group) const {
  const auto& levels = statistics_.quantile_levels;
  const auto found = std::ranges::find(levels, level);
  if (found == levels.end())
    throw InputError(fmt::format("quantile {} was not asked for; this summary has {}", level, levels));
  return over_time(grid(), statistics_.quantiles[found - levels.begin()], grid().variable(variable),
                   one_group(grid(), group));
}

}  // namespace epijump
