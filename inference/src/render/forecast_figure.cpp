#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "analysis/series.hpp"
#include "analysis/wording.hpp"
#include "render/figures.hpp"

namespace epijump {
namespace detail::inference {
namespace {

struct Panel {
  std::size_t variable, group;
};

bool has_data(const Forecast& forecast, Panel panel) {
  const auto values = curve_of(forecast.summary().grid(), forecast.observed, panel.variable, panel.group);
  return std::ranges::any_of(values, [](double value) { return !std::isnan(value); });
}

/// A scenario is drawn from `first_time` on, where it leaves the baseline.
void add_fan(Chart& chart, const Statistics& statistics, Panel panel, std::ptrdiff_t first_time, const char* colour,
             const std::string& name) {
  const auto later = [&](const std::vector<double>& all) { return std::vector(all.begin() + first_time, all.end()); };
  const auto curve = [&](const std::vector<double>& values) {
    return later(curve_of(statistics.grid, values, panel.variable, panel.group));
  };
  std::vector<double> levels = statistics.quantile_levels;
  std::ranges::sort(levels);
  const auto quantile = [&](double level) {
    return curve(statistics.quantiles[std::ranges::find(statistics.quantile_levels, level) -
                                      statistics.quantile_levels.begin()]);
  };
  const auto times = later(statistics.grid.times);
  for (std::size_t k = 0; k < levels.size() / 2; ++k)
    chart.marks.push_back(
        {Style::band, colour, times, quantile(levels[k]), "", quantile(levels[levels.size() - 1 - k])});
  const bool has_median = std::ranges::count(levels, 0.5) > 0;
  chart.marks.push_back({Style::line, colour, times, has_median ? quantile(0.5) : curve(statistics.mean),
                         !name.empty() ? name
                         : has_median  ? "median"
                                       : "mean"});
}

Chart chart_of(const Forecast& forecast, Panel panel) {
  const Grid& grid = forecast.summary().grid();
  const std::string place = fmt::format("{}", fmt::join(grid.groups[panel.group], ", "));
  Chart chart{
      grid.variables[panel.variable] + (place.empty() ? "" : ", " + place), time_axis(grid.calendar), {"number"}};
  const auto last_row = std::ranges::find(grid.times, forecast.last_observed) - grid.times.begin();
  const auto& results = forecast.scenarios.results;
  for (std::size_t s = 0; s < results.size(); ++s) {
    add_fan(chart, results[s].summary.statistics(), panel, s == 0 ? 0 : last_row, palette[s % std::size(palette)],
            results.size() > 1 ? results[s].name : "");
  }
  if (has_data(forecast, panel))
    chart.marks.push_back(
        {Style::dots, ink, grid.times, curve_of(grid, forecast.observed, panel.variable, panel.group), "data"});
  if (grid.times.back() > forecast.last_observed)
    chart.marks.push_back({Style::x_rule, grey, {forecast.last_observed}, {0}, "end of the data"});
  return chart;
}

}  // namespace

Figure forecast_figure(const Forecast& forecast) {
  const Statistics& baseline = forecast.summary().statistics();
  std::vector<Panel> panels;
  for (std::size_t k = 0; k < baseline.grid.values_per_time(); ++k)
    panels.push_back({k / baseline.grid.groups.size(), k % baseline.grid.groups.size()});
  std::stable_partition(panels.begin(), panels.end(), [&](Panel panel) { return has_data(forecast, panel); });
  Figure figure;
  for (std::size_t k = 0; k < std::min(panels.size(), most_panels); ++k)
    figure.charts.push_back(chart_of(forecast, panels[k]));

  std::vector<double> levels = baseline.quantile_levels;
  std::ranges::sort(levels);
  std::vector<std::string> bands;
  for (std::size_t k = 0; k < levels.size() / 2; ++k)
    bands.push_back(fmt::format("{:g}% to {:g}%", 100 * levels[k], 100 * levels[levels.size() - 1 - k]));
  if (!bands.empty()) figure.legend.push_back({.style = Style::band, .colour = palette[0], .label = listed(bands)});
  figure.caption = fmt::format("{} of {} through the data, seed {}.", counted(baseline.meta.runs, "run"),
                               baseline.meta.method, baseline.meta.seed.value_or(0));
  if (panels.size() > most_panels)
    figure.caption += fmt::format(" The first {} of {} panels.", most_panels, panels.size());
  return figure;
}

}  // namespace detail::inference

std::string to_svg(const Model& model, const Forecast& forecast) {
  auto figure = detail::inference::forecast_figure(forecast);
  figure.title = model.name;
  return draw(figure);
}

}  // namespace epijump
