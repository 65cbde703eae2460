#include <fmt/format.h>

#include <algorithm>
#include <epijump/analysis/report.hpp>
#include <numeric>

#include "analysis/chart.hpp"
#include "analysis/text_page.hpp"

namespace epijump {
namespace {

using namespace detail::analysis;

struct Measure {
  const char* title;
  const char* unit;
  std::optional<Estimate> (*of)(const SweepPoint&);
};

constexpr Measure measures[] = {
    {"Infections", "number", [](const SweepPoint& p) { return std::optional(p.infections); }},
    {"Peak number infected", "number", [](const SweepPoint& p) { return p.peak; }},
    {"Time of the peak", "time", [](const SweepPoint& p) { return p.peak_time; }},
    {"Died out by the end", "probability", [](const SweepPoint& p) { return std::optional(p.extinct); }},
    {"R₀", "R₀", [](const SweepPoint& p) { return p.r0 ? std::optional(Estimate{*p.r0}) : std::nullopt; }}};

/// The points with the last axis varying fastest and each axis in increasing order, whatever order was given.
std::vector<SweepPoint> in_order(std::vector<SweepPoint> points) {
  std::ranges::sort(points, {}, &SweepPoint::values);
  const auto same = [](const SweepPoint& a, const SweepPoint& b) { return a.values == b.values; };
  points.erase(std::unique(points.begin(), points.end(), same), points.end());
  return points;
}

std::vector<double> values_along(const std::vector<SweepPoint>& points, std::size_t axis) {
  std::vector<double> values;
  values.reserve(points.size());
  for (const SweepPoint& point : points) values.push_back(point.values[axis]);
  std::ranges::sort(values);
  values.erase(std::unique(values.begin(), values.end()), values.end());
  return values;
}

std::vector<double> edges_around(const std::vector<double>& centres) {
  std::vector<double> edges{1.5 * centres[0] - 0.5 * centres[1]};
  for (std::size_t k = 1; k < centres.size(); ++k) edges.push_back(std::midpoint(centres[k - 1], centres[k]));
  edges.push_back(2 * centres.back() - edges.back());
  return edges;
}

class SweepPlot {
 public:
  SweepPlot(const Sweep& sweep, std::vector<std::size_t> varied) : sweep_(sweep), points_(in_order(sweep.points)) {
    const auto size = [&](std::size_t axis) { return values_along(points_, axis).size(); };
    if (varied.size() == 2 && size(varied[0]) <= most_curves && size(varied[1]) > size(varied[0]))
      std::swap(varied[0], varied[1]);
    if (!varied.empty()) across_ = varied[0];
    if (varied.size() == 2) {
      other_ = varied[1];
      levels_ = values_along(points_, varied[1]);
    }
    xs_ = values_along(points_, across_);
    x_axis_ = {sweep.axes[across_].name,
               xs_[0] > 0 && xs_.back() >= 100 * xs_[0] && xs_[xs_.size() / 2] < xs_.back() / 4, false};
  }

  Figure figure() const {
    Figure figure;
    const bool maps = levels_.size() > most_curves;
    for (const Measure& measure : measures) {
      if (std::ranges::none_of(points_, [&](const auto& p) { return measure.of(p) && measure.of(p)->mean != 0; }) &&
          &measure != measures)
        continue;
      figure.charts.push_back(maps ? heat_map(measure) : curves(measure));
    }
    if (!maps && std::ranges::any_of(points_, [](const auto& p) { return !p.endemic.empty(); })) {
      figure.charts.push_back(bifurcation_diagram());
      figure.legend = {{.style = Style::dots, .colour = grey, .label = "stable"},
                       {.style = Style::rings, .colour = grey, .label = "not stable"}};
    }
    const Meta& meta = sweep_.meta;
    figure.caption = meta.seed ? fmt::format("Means of {} of {} at each point, seed {}.", counted(meta.runs, "run"),
                                             meta.method, *meta.seed)
                               : fmt::format("Solved by {}.", meta.method);
    if (meta.seed && meta.runs > 1 && !maps) figure.caption += " Bands reach two standard errors to either side.";
    return figure;
  }

 private:
  static constexpr std::size_t most_curves = 4;

  bool on_level(const SweepPoint& point, std::size_t level) const {
    return !other_ || point.values[*other_] == levels_[level];
  }

  Chart curves(const Measure& measure) const {
    Chart chart{measure.title, x_axis_, {measure.unit}};
    for (std::size_t level = 0; level < levels_.size(); ++level) {
      Mark line{Style::line, palette[level], xs_};
      Mark band{Style::band, palette[level], xs_};
      if (other_) line.label = fmt::format("{} = {:g}", sweep_.axes[*other_].name, levels_[level]);
      for (const SweepPoint& point : points_) {
        if (!on_level(point, level)) continue;
        const Estimate estimate = measure.of(point).value_or(Estimate{NAN});
        const double reach = 2 * estimate.standard_error.value_or(0);
        const double most = std::string_view(measure.unit) == "probability" ? 1 : INFINITY;
        line.y.push_back(estimate.mean);
        band.y.push_back(std::max(estimate.mean - reach, 0.0));
        band.top.push_back(std::min(estimate.mean + reach, most));
      }
      chart.marks.insert(chart.marks.end(), {band, line});
    }
    if (std::string_view(measure.unit) == "R₀") chart.marks.push_back({Style::y_rule, ink, {}, {1}});
    return chart;
  }

  /// Points, not lines: which equilibria of neighbouring values lie on one branch is not known.
  Chart bifurcation_diagram() const {
    Chart chart{"Equilibria of the ODE", x_axis_, {"number infected"}};
    for (std::size_t level = 0; level < levels_.size(); ++level) {
      Mark stable{Style::dots, palette[level]};
      Mark unstable{Style::rings, palette[level]};
      for (const SweepPoint& point : points_) {
        const auto add = [&](double infected, std::optional<Stability> stability) {
          if (!stability || !on_level(point, level)) return;
          Mark& mark = stability == Stability::stable ? stable : unstable;
          mark.x.push_back(point.values[across_]);
          mark.y.push_back(infected);
        };
        add(0, point.disease_free_stability);
        for (const auto& equilibrium : point.endemic) add(equilibrium.infected, equilibrium.stability);
      }
      chart.marks.insert(chart.marks.end(), {unstable, stable});
    }
    return chart;
  }

  Chart heat_map(const Measure& measure) const {
    HeatMap heat{edges_around(xs_), edges_around(levels_), std::vector<double>(xs_.size() * levels_.size(), NAN)};
    for (const SweepPoint& point : points_) {
      const std::size_t column = std::ranges::lower_bound(xs_, point.values[across_]) - xs_.begin();
      const std::size_t row = std::ranges::lower_bound(levels_, point.values[*other_]) - levels_.begin();
      if (const auto estimate = measure.of(point)) heat.values[row * xs_.size() + column] = estimate->mean;
    }
    return {measure.title, {x_axis_.label, false, false}, {sweep_.axes[*other_].name, false, false}, {}, heat};
  }

  const Sweep& sweep_;
  std::vector<SweepPoint> points_;
  std::size_t across_ = 0;
  std::optional<std::size_t> other_;
  std::vector<double> xs_, levels_{0};  ///< The values of those two axes.
  Axis x_axis_;
};

}  // namespace

std::string to_svg(const Sweep& sweep) {
  if (sweep.points.empty()) throw InputError("the sweep has no points to plot");
  std::vector<std::size_t> varied;
  for (std::size_t axis = 0; axis < sweep.axes.size(); ++axis) {
    if (values_along(sweep.points, axis).size() > 1) varied.push_back(axis);
  }
  if (varied.size() > 2) throw InputError("a plot can show at most two varied parameters");
  return draw(SweepPlot(sweep, varied).figure());
}

}  // namespace epijump
