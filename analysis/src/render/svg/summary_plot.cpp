#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <epijump/analysis/report.hpp>
#include <numeric>

#include "analysis/chart.hpp"
#include "analysis/namespace.hpp"
#include "analysis/series.hpp"
#include "analysis/text_page.hpp"
#include "engine/method_traits.hpp"
#include "models/dates.hpp"

namespace epijump {
namespace {

using namespace detail::analysis;

class SummaryPlot {
 public:
  SummaryPlot(const Model& model, const Summary& summary)
      : model_(model),
        statistics_(summary.statistics()),
        grid_(summary.grid()),
        method_(parse_method(summary.meta().method)) {
    const std::size_t groups = grid_.groups.size();
    const std::size_t variables = grid_.variables.size();
    together_ = variables <= 5 && groups <= 12 && (variables == 1 || can_share_a_panel());
    totals_ = !together_ && groups * variables > most_panels && groups > 6;
    const auto& levels = statistics_.quantile_levels;
    if (levels.size() > 1 && has_spread() && !totals_) {
      band_ = {std::ranges::min_element(levels) - levels.begin(), std::ranges::max_element(levels) - levels.begin()};
    }
  }

  /// Adds the ODE and a few runs.
  void simulate_companions(const Options& given) {
    if (!has_spread()) return;
    Options options{.method = Method::ode,
                    .threads = given.threads,
                    .t_end = given.t_end,
                    .every = given.every,
                    .scale = given.scale,
                    .by = given.by,
                    .observe = given.observe,
                    .quantiles = {},
                    .on_progress = given.on_progress};
    // The default spacing of binomial follows its step.
    if (traits_of(method_).frozen_rates && !given.every && grid_.times.size() > 1)
      options.every = decimal_sum(grid_.times[1], -grid_.times[0]);
    // The summary is worth a plot even if its ODE is refused or blows up.
    try {
      // The ODE of the model's own parameters would say little about runs that have others.
      if (traits_of(method_).result != MethodTraits::Result::normal_law && given.draw.empty() && !given.draws)
        ode_ = simulate(model_, options).statistics().mean;
    } catch (const Unsupported&) {
      ode_failed_ = true;
    } catch (const RunError&) {
      ode_failed_ = true;
    }
    if (!ode_.empty() && ode_.size() != grid_.size()) throw InputError("these options did not give this summary");
    if (!is_ensemble()) return;
    const Meta& meta = statistics_.meta;
    options.method = method_;
    options.seed = meta.seed;
    options.first_run = given.first_run;
    options.dt = given.dt;
    options.draw = given.draw;
    options.draws = given.draws;
    options.fix = given.fix;
    options.runs = runs_to_show();
    options.on_run = [&](const Run& run) { paths_.emplace_back(run.values.begin(), run.values.end()); };
    if (options.runs > 0) simulate(model_, options);
    if (!paths_.empty() && paths_[0].size() != grid_.size())
      throw InputError("these options did not give this summary");
  }

  Figure figure() const {
    Figure figure{model_.name};
    const std::size_t groups = grid_.groups.size();
    const std::size_t variables = std::min(grid_.variables.size(), most_panels);
    const auto panel = [&](const std::string& title, const std::string& label) -> Chart& {
      return figure.charts.emplace_back(Chart{title, time_axis(grid_.calendar), {label}});
    };
    if (together_) {
      for (std::size_t g = 0; g < groups; ++g) {
        Chart& chart = panel(group_name(g), variables == 1 ? grid_.variables[0] : "number");
        for (std::size_t v = 0; v < variables; ++v) add(chart, v, g, palette[v], grid_.variables[v]);
      }
    } else if (totals_) {
      for (std::size_t v = 0; v < variables; ++v)
        add(panel(grid_.variables[v] + ", all groups", "number"), v, std::nullopt, palette[0], "");
      figure.charts.push_back(heat_map());
    } else if (groups == 1 || (groups <= 6 && groups * variables > 12)) {
      for (std::size_t v = 0; v < variables; ++v) {
        Chart& chart = panel(grid_.variables[v], "number");
        for (std::size_t g = 0; g < groups; ++g) add(chart, v, g, palette[groups == 1 ? v % 6 : g], group_name(g));
      }
    } else {
      if (groups <= 4) figure.columns = groups;
      for (std::size_t k = 0; k < variables * groups; ++k)
        add(panel(group_name(k % groups), grid_.variables[k / groups]), k / groups, k % groups, palette[k / groups % 6],
            grid_.variables[k / groups]);
    }
    explain(figure);
    return figure;
  }

 private:
  bool has_spread() const { return traits_of(method_).has_spread() || is_ensemble(); }
  bool is_ensemble() const { return statistics_.meta.seed.has_value(); }
  std::string group_name(std::size_t g) const { return fmt::format("{}", fmt::join(grid_.groups[g], ", ")); }

  /// Not if one of them would lie flat on the axis, or if their bands are so wide that they would cover each other.
  bool can_share_a_panel() const {
    std::vector<double> peaks;
    for (std::size_t v = 0; v < grid_.variables.size(); ++v)
      peaks.push_back(std::ranges::max(curve_of(grid_, statistics_.mean, v)));
    constexpr double widest_ratio = 15;
    constexpr double widest_band = 0.15;
    return std::ranges::max(peaks) <= widest_ratio * std::ranges::min(peaks) &&
           std::ranges::max(statistics_.sd) <= widest_band * std::ranges::max(statistics_.mean);
  }

  /// A run of a large model can take minutes, so there the plot adds at most a twentieth to the work.
  std::int64_t runs_to_show() const {
    // About a tenth of a second's events, or steps in all groups.
    constexpr double costly_events = 2e7;
    constexpr double costly_steps = 5e5;
    constexpr std::int64_t runs_per_shown = 20;
    const Meta& meta = statistics_.meta;
    const bool counts_events = traits_of(method_).sees_every_event;
    double work = meta.events / static_cast<double>(meta.runs);
    for (const Dimension& dimension : model_.groups)
      work *= counts_events ? 1 : static_cast<double>(dimension.labels.size());
    if (meta.runs <= 1) return 0;
    const bool costly = work > (counts_events ? costly_events : costly_steps);
    const std::int64_t legible = grid_.groups.size() > 1 ? 3 : 5;
    return std::min(costly ? meta.runs / runs_per_shown : meta.runs, legible);
  }

  void add(Chart& chart, std::size_t variable, std::optional<std::size_t> group, const char* colour,
           const std::string& label) const {
    const auto curve = [&](const std::vector<double>& values) { return curve_of(grid_, values, variable, group); };
    if (band_) {
      chart.marks.push_back({Style::band, colour, grid_.times, curve(statistics_.quantiles[band_->first]), "",
                             curve(statistics_.quantiles[band_->second])});
    }
    for (const auto& path : paths_) chart.marks.push_back({Style::faint, colour, grid_.times, curve(path)});
    chart.marks.push_back({Style::line, colour, grid_.times, curve(statistics_.mean), label});
    if (!ode_.empty()) chart.marks.push_back({Style::dashed, ink, grid_.times, curve(ode_)});
  }

  /// The first infected compartment, with the groups in the order in which they peak.
  Chart heat_map() const {
    const auto infected = std::ranges::find_first_of(grid_.variables, model_.infected);
    const std::size_t variable = infected == grid_.variables.end() ? 0 : infected - grid_.variables.begin();
    const std::size_t groups = grid_.groups.size();
    const std::size_t times = grid_.times.size();
    std::vector<std::pair<std::size_t, std::size_t>> order;
    for (std::size_t g = 0; g < groups; ++g) {
      const auto curve = curve_of(grid_, statistics_.mean, variable, g);
      const auto peak = std::ranges::max_element(curve);
      order.emplace_back(*peak > 0 ? peak - curve.begin() : times, g);
    }
    std::ranges::sort(order);

    const std::size_t rows = std::min<std::size_t>(groups, 80);
    const std::size_t columns = std::min<std::size_t>(times, 120);
    HeatMap heat{{}, {0}, std::vector<double>(rows * columns)};
    for (std::size_t c = 0; c <= columns; ++c) {
      const std::size_t k = c * times / columns;
      heat.x_edges.push_back(std::midpoint(grid_.times[k > 0 ? k - 1 : 0], grid_.times[std::min(k, times - 1)]));
    }
    for (std::size_t row = 0; row < rows; ++row) {
      const std::size_t first = row * groups / rows;
      const std::size_t end = (row + 1) * groups / rows;
      heat.y_edges.push_back(static_cast<double>(end));
      for (std::size_t place = first; place < end; ++place) {
        const auto curve = curve_of(grid_, statistics_.mean, variable, order[place].second);
        const double peak = std::ranges::max(curve);
        for (std::size_t c = 0; c < columns && peak > 0; ++c)
          heat.values[row * columns + c] += curve[c * times / columns] / peak / static_cast<double>(end - first);
      }
    }
    return {grid_.variables[variable] + " as a share of its peak",
            time_axis(grid_.calendar),
            {"groups, by time of peak"},
            {},
            heat};
  }

  void explain(Figure& figure) const {
    const Meta& meta = statistics_.meta;
    const auto entry = [&](Style style, const char* colour, const std::string& label) {
      figure.legend.push_back({.style = style, .colour = colour, .label = label});
    };
    if (has_spread()) entry(Style::line, grey, "mean");
    if (band_) {
      const auto& levels = statistics_.quantile_levels;
      entry(Style::band, grey, fmt::format("{:g}% to {:g}%", 100 * levels[band_->first], 100 * levels[band_->second]));
    }
    if (!paths_.empty()) entry(Style::faint, grey, "single runs");
    if (!ode_.empty()) entry(Style::dashed, ink, "ODE");
    std::string& caption = figure.caption;
    caption = is_ensemble()
                  ? fmt::format("{} of {}, seed {}.", counted(meta.runs, "run"), meta.method, meta.seed.value_or(0))
                  : fmt::format("Solved by {}.", meta.method);
    if (totals_) caption += fmt::format(" Totals over {}.", counted(grid_.groups.size(), "group"));
    if (totals_ && has_spread()) caption += " For the quantiles of the totals, use --by none.";
    if (grid_.variables.size() > most_panels)
      caption += fmt::format(" The first {} of {} variables; choose others with --observe.", most_panels,
                             grid_.variables.size());
    if (ode_failed_) caption += " The ODE could not be solved.";
  }

  const Model& model_;
  const Statistics& statistics_;
  const Grid& grid_;
  Method method_;
  bool together_ = false;  ///< A panel for each group holds all variables.
  bool totals_ = false;    ///< There are too many groups to show each.
  bool ode_failed_ = false;
  std::optional<std::pair<std::size_t, std::size_t>> band_;  ///< Positions among the quantiles.
  std::vector<double> ode_;
  std::vector<std::vector<double>> paths_;
};

}  // namespace

std::string to_svg(const Model& model, const Summary& summary, const Options& options) {
  SummaryPlot plot(model, summary);
  plot.simulate_companions(options);
  return draw(plot.figure());
}

std::string to_svg(const Summary& summary) {
  const Model unknown;
  return draw(SummaryPlot(unknown, summary).figure());
}

}  // namespace epijump
