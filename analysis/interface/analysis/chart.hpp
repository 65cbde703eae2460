// Charts as plain data, and figures of them as SVG.
#pragma once

#include <epijump/models/calendar.hpp>
#include <optional>
#include <string>
#include <vector>

namespace epijump::detail::analysis {

/// Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
inline constexpr const char* palette[] = {"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                          "#e69f00", "#56b4e9", "#000000", "#999999"};
inline constexpr const char* ink = "#222222";
inline constexpr const char* grey = "#777777";

/// `band` fills between y and top. `x_rule` and `y_rule` cross the whole chart at x[0] or y[0]; their other
/// values only make room on the axes.
enum class Style { line, dashed, faint, band, dots, rings, x_rule, y_rule };

/// A value that is not finite leaves a gap.
struct Mark {
  Style style;
  std::string colour;
  std::vector<double> x{};
  std::vector<double> y{};
  std::string label{};  ///< For the figure's legend.
  std::vector<double> top{};
};

struct Axis {
  std::string label;
  bool log = false;
  bool from_zero = true;
  std::optional<Calendar> calendar{};  ///< Its values are times, and are shown as dates.
};

inline Axis time_axis(const std::optional<Calendar>& calendar) {
  return {calendar ? "date" : "time", false, false, calendar};
}

/// Cells between the edges, row by row from the bottom.
struct HeatMap {
  std::vector<double> x_edges, y_edges, values;
};

struct Chart {
  std::string title;
  Axis x, y;
  std::vector<Mark> marks{};
  std::optional<HeatMap> heat{};
};

struct Figure {
  std::string title;
  std::vector<Chart> charts{};
  std::vector<Mark> legend{};  ///< Entries beyond those of the charts' marks; their data is not drawn.
  std::string caption{};
  std::size_t columns = 0;  ///< Otherwise chosen from the number of charts.
};

/// An SVG element that is also a whole file.
std::string draw(const Figure& figure);

/// In pixels, from the top left.
struct Box {
  double left, top, width, height;
  double right() const { return left + width; }
  double bottom() const { return top + height; }
};

/// The chart within the box, with its title, ticks and labels.
std::string draw(const Chart& chart, const Box& box);

/// A mark whose coordinates are pixels.
std::string draw(const Mark& mark);

}  // namespace epijump::detail::analysis
