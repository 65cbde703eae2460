#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <epijump/analysis/report.hpp>

#include "analysis/chart.hpp"
#include "analysis/namespace.hpp"
#include "analysis/series.hpp"
#include "analysis/wording.hpp"

namespace epijump {
namespace {

using namespace detail::analysis;

/// The mean, over the band of the outer quantiles unless groups are summed.
void add_scenario(Chart& chart, const Statistics& statistics, std::size_t variable, std::optional<std::size_t> group,
                  const char* colour, const std::string& name) {
  const auto curve = [&](const std::vector<double>& values) {
    return curve_of(statistics.grid, values, variable, group);
  };
  const auto& levels = statistics.quantile_levels;
  if (levels.size() > 1 && group) {
    const auto [low, high] = std::ranges::minmax_element(levels);
    chart.marks.push_back({Style::band, colour, statistics.grid.times,
                           curve(statistics.quantiles[low - levels.begin()]), "",
                           curve(statistics.quantiles[high - levels.begin()])});
  }
  chart.marks.push_back({Style::line, colour, statistics.grid.times, curve(statistics.mean), name});
}

}  // namespace

std::string to_svg(const Model& model, const Scenarios& scenarios) {
  const Statistics& baseline = scenarios.results.at(0).summary.statistics();
  const Grid& grid = baseline.grid;
  const bool differences = scenarios.results.back().difference.has_value();
  const std::size_t most = most_panels / (differences ? 2 : 1);
  const bool totals = grid.groups.size() > 1 && grid.values_per_time() > most;
  const std::size_t groups = totals ? 1 : grid.groups.size();
  const std::size_t variables = std::min(grid.variables.size(), most);
  Figure figure{.title = model.name, .columns = differences ? 2U : 0U};
  for (std::size_t k = 0; k < variables * groups; ++k) {
    const std::size_t variable = k / groups;
    const auto group = totals ? std::nullopt : std::optional(k % groups);
    const std::string place = totals ? "all groups" : fmt::format("{}", fmt::join(grid.groups[k % groups], ", "));
    const std::string title = grid.variables[variable] + (place.empty() ? "" : ", " + place);
    Chart values{title, time_axis(grid.calendar), {"number"}};
    Chart gaps{title + ", less the baseline", time_axis(grid.calendar), {"difference"}};
    for (std::size_t s = 0; s < scenarios.results.size(); ++s) {
      const auto& [name, summary, difference] = scenarios.results[s];
      const char* colour = s == 0 ? grey : palette[(s - 1) % (std::size(palette) - 1)];
      add_scenario(values, summary.statistics(), variable, group, colour, name);
      if (difference) add_scenario(gaps, difference->statistics(), variable, group, colour, name);
    }
    figure.charts.push_back(std::move(values));
    if (differences) figure.charts.push_back(std::move(gaps));
  }

  const auto& [levels, meta] = std::tie(baseline.quantile_levels, baseline.meta);
  if (levels.size() > 1 && !totals) {
    const auto [low, high] = std::ranges::minmax(levels);
    figure.legend.push_back(
        {.style = Style::band, .colour = grey, .label = fmt::format("{:g}% to {:g}%", 100 * low, 100 * high)});
  }
  figure.caption = meta.seed ? fmt::format("Means of {} of {} in each scenario, seed {}.", counted(meta.runs, "run"),
                                           meta.method, *meta.seed)
                             : fmt::format("Solved by {}.", meta.method);
  if (totals) figure.caption += " For the quantiles of the totals, use --by none.";
  if (variables < grid.variables.size())
    figure.caption +=
        fmt::format(" The first {} of {} variables; choose others with --observe.", variables, grid.variables.size());
  return draw(figure);
}

}  // namespace epijump
