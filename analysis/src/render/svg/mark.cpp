#include <fmt/format.h>

#include <cmath>

#include "analysis/chart.hpp"

namespace epijump::detail::analysis {
namespace {

/// Points that the eye cannot tell from the one before are left out, which keeps long series small.
std::string trace(const std::vector<double>& x, const std::vector<double>& y) {
  std::string path;
  double last_x = NAN;
  double last_y = NAN;
  for (std::size_t k = 0; k < x.size(); ++k) {
    if (!std::isfinite(x[k] + y[k])) {
      last_x = NAN;
    } else if (!(std::hypot(x[k] - last_x, y[k] - last_y) < 0.7)) {
      // The line of no length makes a lone point visible.
      path += fmt::format(fmt::runtime(std::isnan(last_x) ? "M{:.1f} {:.1f}h0" : "L{:.1f} {:.1f}"), x[k], y[k]);
      last_x = x[k];
      last_y = y[k];
    }
  }
  return path;
}

std::string draw_band(const Mark& mark) {
  std::vector<double> x, y;
  const auto add = [&](std::size_t k, const std::vector<double>& edge) {
    if (std::isfinite(mark.y[k] + mark.top[k])) {
      x.push_back(mark.x[k]);
      y.push_back(edge[k]);
    }
  };
  for (std::size_t k = 0; k < mark.x.size(); ++k) add(k, mark.y);
  for (std::size_t k = mark.x.size(); k-- > 0;) add(k, mark.top);
  return fmt::format("<path d=\"{}\" fill=\"{}\" fill-opacity=\"0.2\"/>\n", trace(x, y), mark.colour);
}

std::string draw_points(const Mark& mark) {
  const bool hollow = mark.style == Style::rings;
  std::string svg =
      fmt::format("<g stroke=\"{}\" stroke-width=\"1.5\" fill=\"{}\">", mark.colour, hollow ? "white" : mark.colour);
  for (std::size_t k = 0; k < mark.x.size(); ++k) {
    if (!std::isfinite(mark.x[k] + mark.y[k])) continue;
    svg += fmt::format("<circle cx=\"{:.1f}\" cy=\"{:.1f}\" r=\"{}\"/>", mark.x[k], mark.y[k],
                       mark.x.size() > 12 ? 2 : 3.5);
  }
  return svg + "</g>\n";
}

}  // namespace

std::string draw(const Mark& mark) {
  const char* stroke = "stroke-width=\"1.2\" stroke-dasharray=\"1 3.5\"";
  switch (mark.style) {
    case Style::band: return draw_band(mark);
    case Style::dots:
    case Style::rings: return draw_points(mark);
    case Style::line: stroke = "stroke-width=\"2\""; break;
    case Style::dashed: stroke = "stroke-width=\"1.4\" stroke-dasharray=\"5 4.5\""; break;
    case Style::faint: stroke = "stroke-width=\"0.7\" stroke-opacity=\"0.55\""; break;
    case Style::x_rule:
    case Style::y_rule: break;
  }
  return fmt::format("<path d=\"{}\" fill=\"none\" stroke=\"{}\" {}/>\n", trace(mark.x, mark.y), mark.colour, stroke);
}

}  // namespace epijump::detail::analysis
