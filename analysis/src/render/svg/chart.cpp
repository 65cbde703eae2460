#include "analysis/chart.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "render/svg/markup.hpp"
#include "render/svg/ruler.hpp"

namespace epijump::detail::analysis {
namespace {

constexpr int shades = 48;

/// From pale yellow to dark blue, darker at every step, so that it survives printing in grey.
std::string shade_colour(int shade) {
  constexpr double stops[][3] = {{252, 250, 214}, {158, 214, 176}, {58, 164, 188}, {36, 92, 162}, {14, 28, 84}};
  const double place = 4.0 * shade / (shades - 1);
  const int k = std::min(static_cast<int>(place), 3);
  const auto mix = [&](int c) { return std::lround(std::lerp(stops[k][c], stops[k + 1][c], place - k)); };
  return fmt::format("#{:02x}{:02x}{:02x}", mix(0), mix(1), mix(2));
}

double widest_label(const Ruler& ruler) {
  double width = 0;
  for (const auto& tick : ruler.ticks) width = std::max(width, text_width(tick.label, 12));
  return width;
}

class Panel {
 public:
  Panel(const Chart& chart, const Box& box) : chart_(chart), box_(box) {
    const double top = chart.title.empty() ? 12 : 28;
    const double height = box.height - top - 46;
    y_ = ruler(chart.y, true, height / 29);
    if (chart.heat) {
      Extent values{0, 0};
      for (const double value : chart.heat->values) values.see(value);
      colours_ = Ruler::linear(values, height / 36, false);
    }
    const double left = std::max(widest_label(y_) + 32, 66.0);
    const double right = chart.heat ? widest_label(colours_) + 36 : 24;
    area_ = {box.left + left, box.top + top, box.width - left - right, height};
    for (double intervals = area_.width / 44; intervals > 1; intervals /= 1.3) {
      x_ = ruler(chart.x, false, intervals);
      if (x_.ticks.size() < 2 || x_at(x_.ticks[1].value) - x_at(x_.ticks[0].value) > widest_label(x_) + 10) break;
    }
  }

  std::string draw() const {
    std::string svg = (chart_.heat ? cells() + colour_bar() : "") + axes();
    // Bands first, so that none veils a line.
    for (const bool bands : {true, false}) {
      for (const Mark& mark : chart_.marks) {
        if ((mark.style == Style::band) == bands) svg += detail::analysis::draw(placed(mark));
      }
    }
    return svg;
  }

 private:
  Ruler ruler(const Axis& axis, bool vertical, double intervals) const {
    Extent extent;
    const auto see = [&](const std::vector<double>& values) {
      for (const double value : values) extent.see(axis.log && value <= 0 ? NAN : value);
    };
    bool points = false;
    for (const Mark& mark : chart_.marks) {
      see(vertical ? mark.y : mark.x);
      if (vertical) see(mark.top);
      points |= mark.style == Style::dots || mark.style == Style::rings;
    }
    if (chart_.heat) see(vertical ? chart_.heat->y_edges : chart_.heat->x_edges);
    if (axis.log) return Ruler::logarithmic(extent, intervals);
    if (axis.calendar) return Ruler::dates(extent, intervals, *axis.calendar);
    if (axis.from_zero) extent.see(0);
    // A slight dip below zero, as in a Gaussian band, does not deserve a whole tick of its own.
    const bool dips = extent.low < 0 && extent.low > -0.1 * extent.high && axis.from_zero;
    return Ruler::linear(extent, intervals, chart_.heat || dips || (!vertical && !points));
  }

  double x_at(double x) const { return area_.left + area_.width * x_.share(x); }
  double y_at(double y) const { return area_.bottom() - area_.height * y_.share(y); }

  Mark placed(Mark mark) const {
    if (mark.style == Style::x_rule) {
      mark.x = {mark.x[0], mark.x[0]};
      mark.y = {y_.low, y_.high};
    }
    if (mark.style == Style::y_rule) {
      mark.x = {x_.low, x_.high};
      mark.y = {mark.y[0], mark.y[0]};
    }
    for (double& x : mark.x) x = x_at(x);
    for (double& y : mark.y) y = y_at(y);
    for (double& y : mark.top) y = y_at(y);
    return mark;
  }

  std::string axes() const {
    std::string grid, labels;
    std::string frame =
        fmt::format("M{:.1f} {:.1f}V{:.1f}H{:.1f}", area_.left, area_.top, area_.bottom(), area_.right());
    for (const auto& [value, label] : x_.ticks) {
      frame += fmt::format("M{:.1f} {:.1f}v4", x_at(value), area_.bottom());
      labels += svg_text(x_at(value), area_.bottom() + 17, label, "middle");
    }
    for (const auto& [value, label] : y_.ticks) {
      frame += fmt::format("M{:.1f} {:.1f}h-4", area_.left, y_at(value));
      if (!chart_.heat) grid += fmt::format("M{:.1f} {:.1f}h{:.1f}", area_.left, y_at(value), area_.width);
      labels += svg_text(area_.left - 7, y_at(value) + 4, label, "end");
    }
    labels += svg_text(area_.left + area_.width / 2, area_.bottom() + 35, fitted(chart_.x.label, 12, area_.width + 40),
                       "middle");
    labels += svg_text(-(area_.top + area_.height / 2), area_.left - widest_label(y_) - 15,
                       fitted(chart_.y.label, 12, area_.height + 40), "middle", "transform=\"rotate(-90)\"");
    if (!chart_.title.empty()) {
      labels += svg_text(area_.left, box_.top + 17, fitted(chart_.title, 13, box_.right() - area_.left), "start",
                         "font-weight=\"bold\"");
    }
    return fmt::format("<path d=\"{}\" stroke=\"#e8e8e8\"/>\n<path d=\"{}\" fill=\"none\" stroke=\"{}\"/>\n{}", grid,
                       frame, ink, labels);
  }

  static std::string rectangle(double left, double top, double right, double bottom) {
    return fmt::format("M{0:.1f} {1:.1f}H{2:.1f}V{3:.1f}H{0:.1f}z", left, top, right, bottom);
  }
  static std::string filled(const std::array<std::string, shades>& paths) {
    std::string svg = "<g shape-rendering=\"crispEdges\">\n";
    for (int shade = 0; shade < shades; ++shade) {
      if (!paths[shade].empty())
        svg += fmt::format("<path d=\"{}\" fill=\"{}\"/>\n", paths[shade], shade_colour(shade));
    }
    return svg + "</g>\n";
  }

  /// One path for each shade, with neighbours in a row merged.
  std::string cells() const {
    const HeatMap& heat = *chart_.heat;
    const std::size_t columns = heat.x_edges.size() - 1;
    std::array<std::string, shades> paths;
    for (std::size_t row = 0; row + 1 < heat.y_edges.size(); ++row) {
      const auto shade_at = [&](std::size_t column) {
        const double share = colours_.share(heat.values[row * columns + column]);
        return std::isfinite(share) ? std::clamp(static_cast<int>(share * shades), 0, shades - 1) : -1;
      };
      for (std::size_t first = 0, end = 1; first < columns; first = end++) {
        const int shade = shade_at(first);
        while (end < columns && shade_at(end) == shade) ++end;
        if (shade < 0) continue;
        paths[shade] += rectangle(x_at(heat.x_edges[first]), y_at(heat.y_edges[row + 1]), x_at(heat.x_edges[end]),
                                  y_at(heat.y_edges[row]));
      }
    }
    return filled(paths);
  }

  std::string colour_bar() const {
    const auto height_of = [&](double share) { return area_.bottom() - share * area_.height; };
    std::array<std::string, shades> paths;
    for (int shade = 0; shade < shades; ++shade) {
      paths[shade] = rectangle(area_.right() + 10, height_of((shade + 1.0) / shades), area_.right() + 20,
                               height_of(1.0 * shade / shades));
    }
    std::string svg = filled(paths);
    for (const auto& [value, label] : colours_.ticks)
      svg += svg_text(area_.right() + 24, height_of(colours_.share(value)) + 4, label, "start");
    return svg;
  }

  const Chart& chart_;
  Box box_;
  Box area_{};
  Ruler x_, y_, colours_;
};

}  // namespace

std::string draw(const Chart& chart, const Box& box) { return Panel(chart, box).draw(); }

}  // namespace epijump::detail::analysis
