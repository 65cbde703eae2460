#include <fmt/format.h>

#include <algorithm>
#include <sstream>

#include "analysis/chart.hpp"
#include "render/svg/markup.hpp"

namespace epijump::detail::analysis {
namespace {

constexpr double figure_margin = 14;
constexpr double line_height = 19;

std::vector<const Mark*> legend_of(const Figure& figure) {
  std::vector<const Mark*> entries;
  const auto add = [&](const Mark& mark) {
    if (!mark.label.empty() && std::ranges::count(entries, mark.label, &Mark::label) == 0) entries.push_back(&mark);
  };
  for (const Chart& chart : figure.charts) std::ranges::for_each(chart.marks, add);
  for (const Mark& mark : figure.legend) entries.push_back(&mark);
  return entries;
}

/// These two start below y, and move it to their last line.
std::string draw_legend(const Figure& figure, double width, double& y) {
  std::string svg;
  double x = width;
  for (const Mark* entry : legend_of(figure)) {
    const std::string label = fitted(entry->label, 12, width / 2);
    const double needed = 27 + text_width(label, 12);
    if (x + needed > width - figure_margin) {
      x = figure_margin;
      y += line_height;
    }
    Mark sample{entry->style, entry->colour, {x, x + 22}, {y - 4, y - 4}};
    if (sample.style == Style::band) {
      sample.y = {y + 1, y + 1};
      sample.top = {y - 9, y - 9};
    }
    if (sample.style == Style::dots || sample.style == Style::rings) sample.x = {x + 16};
    svg += draw(sample) + svg_text(x + 27, y, label, "start");
    x += needed + 14;
  }
  return svg;
}

std::string draw_caption(const std::string& caption, double width, double& y) {
  std::vector<std::string> lines;
  std::istringstream words(caption);
  const double room = width - 2 * figure_margin;
  for (std::string word; words >> word;) {
    if (lines.empty() || text_width(lines.back() + word, 12) + 6 > room) lines.emplace_back();
    lines.back() += word + ' ';
  }
  std::string svg;
  for (const auto& line : lines)
    svg += svg_text(figure_margin, y += 16, fitted(line, 12, room + 6), "start", "fill=\"#555555\"");
  return svg;
}

}  // namespace

std::string draw(const Figure& figure) {
  const std::size_t count = figure.charts.size();
  const std::size_t usual = count <= 1 ? 1 : count == 2 || count == 4 ? 2 : 3;
  const std::size_t columns = figure.columns > 0 ? figure.columns : usual;
  const double width = columns == 1 ? 680 : std::max(900.0, 260 * static_cast<double>(columns));
  const double height = columns == 1 ? 360 : columns == 2 ? 290 : 230;
  std::string body;
  double y = 0;
  if (!figure.title.empty()) {
    body += svg_text(figure_margin, y += 24, fitted(figure.title, 16.5, width - 2 * figure_margin), "start",
                     "font-size=\"15\" font-weight=\"bold\"");
    y += 3;
  }
  body += draw_legend(figure, width, y);
  y += 8;
  for (std::size_t k = 0; k < count; ++k) {
    const double each = width / static_cast<double>(columns);
    body += draw(figure.charts[k], {static_cast<double>(k % columns) * each, y, each, height});
    if (k % columns == columns - 1 || k == count - 1) y += height;
  }
  body += draw_caption(figure.caption, width, y);
  const std::string& name = figure.title.empty() && count > 0 ? figure.charts[0].title : figure.title;
  return fmt::format(
      "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{0}\" height=\"{1}\" viewBox=\"0 0 {0} {1}\" role=\"img\" "
      "aria-label=\"{2}\" font-family=\"Helvetica, Arial, sans-serif\" font-size=\"12\" fill=\"{3}\" "
      "stroke-linejoin=\"round\" stroke-linecap=\"round\">\n<rect width=\"{0}\" height=\"{1}\" "
      "fill=\"white\"/>\n{4}</svg>\n",
      width, y + 8, escaped(name), ink, body);
}

}  // namespace epijump::detail::analysis
