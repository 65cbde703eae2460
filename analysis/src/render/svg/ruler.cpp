#include "render/svg/ruler.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "models/dates.hpp"

namespace epijump::detail::analysis {
namespace {

std::string with_minus_signs(const std::string& text) {
  std::string result;
  for (const char c : text) result += c == '-' ? "−" : std::string(1, c);
  return result;
}

/// With as many decimals as the step needs, and in millions, billions or a power of ten if the axis is that large.
std::string tick_label(double value, double step, double largest) {
  if (value == 0) return "0";
  const int power = static_cast<int>(std::floor(std::log10(largest) + 1e-9));
  const int unit = power < -3 || power >= 12 ? power : power >= 6 ? power / 3 * 3 : 0;
  const int decimals = std::max(0, unit - static_cast<int>(std::floor(std::log10(step) + 1e-9)));
  std::string digits = fmt::format("{:.{}f}", std::abs(value) / std::pow(10.0, unit), decimals);
  if (unit == 0 && power >= 4 && std::abs(value) >= 1000)
    digits.insert(std::min(digits.find('.'), digits.size()) - 3, ",");
  const std::string suffix = unit == 0 ? "" : unit == 6 ? "M" : unit == 9 ? "bn" : fmt::format("e{}", unit);
  return with_minus_signs((value < 0 ? "-" : "") + digits + suffix);
}

}  // namespace

Ruler Ruler::linear(Extent extent, double intervals, bool tight) {
  if (extent.empty()) extent = {0, 1};
  extent = {std::clamp(extent.low, -1e300, 1e300), std::clamp(extent.high, -1e300, 1e300)};
  const double size = std::max(std::abs(extent.low), std::abs(extent.high));
  if (size < 1e-290) extent = {0, 1};
  if (extent.high - extent.low < 1e-9 * size) extent = {extent.low - 0.1 * size, extent.high + 0.1 * size};
  const double least = (extent.high - extent.low) / intervals;
  const double power = std::pow(10.0, std::floor(std::log10(least)));
  const double ratio = least / power / (1 + 1e-6);
  const double step = power * (ratio > 5 ? 10 : ratio > 2 ? 5 : ratio > 1 ? 2 : 1);

  Ruler ruler{extent.low, extent.high};
  if (!tight) ruler = {step * std::floor(extent.low / step + 1e-4), step * std::ceil(extent.high / step - 1e-4)};
  const double first = std::ceil(ruler.low / step - 1e-4);
  const double last = std::floor(ruler.high / step + 1e-4);
  for (int k = 0; first + k <= last; ++k) {
    const double value = (first + k) * step;
    ruler.ticks.push_back({value, tick_label(value, step, std::max({-first, last, 1.0}) * step)});
  }
  return ruler;
}

Ruler Ruler::logarithmic(Extent extent, double intervals) {
  if (extent.empty()) extent = {1, 10};
  const int first = static_cast<int>(std::floor(std::log10(extent.low) + 1e-9));
  const int last = std::max(first + 1, static_cast<int>(std::ceil(std::log10(extent.high) - 1e-9)));
  Ruler ruler{std::pow(10.0, first), std::pow(10.0, last), true};
  for (int power = first; power <= last; power += static_cast<int>(std::ceil((last - first) / intervals))) {
    const double value = std::pow(10.0, power);
    const bool plain = first >= -4 && last <= 4;
    ruler.ticks.push_back({value, plain ? fmt::format("{:g}", value) : with_minus_signs(fmt::format("1e{}", power))});
  }
  return ruler;
}

Ruler Ruler::dates(Extent times, double intervals, const Calendar& calendar) {
  namespace chrono = std::chrono;
  constexpr const char* month_names[] = {"Jan", "Feb", "Mar", "Apr", "May", "Jun",
                                         "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"};
  constexpr double days_per_month = 30.4;
  constexpr double longest_span = 4e6;  // In days: more years than have four digits.
  Ruler ruler = linear(times, intervals, true);
  const double first = models::day_of_time(calendar, ruler.low);
  const double last = models::day_of_time(calendar, ruler.high);
  if (!(last - first < longest_span && std::abs(first) < longest_span)) return ruler;
  const double least = (last - first) / intervals;
  constexpr int day_steps[] = {1, 2, 7, 14};
  constexpr int month_steps[] = {1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 6000, 12'000, 120'000};
  const int* days = std::ranges::find_if(day_steps, [&](int step) { return step >= least; });
  const int* months = std::ranges::find_if(std::begin(month_steps), std::end(month_steps) - 1,
                                           [&](int step) { return step * days_per_month >= least; });
  const bool by_days = days != std::end(day_steps);
  ruler.ticks.clear();
  for (auto day = static_cast<int>(std::ceil(first - 1e-6)); day <= last + 1e-6; ++day) {
    const chrono::year_month_day date{chrono::sys_days(chrono::days(day))};
    const int year{date.year()};
    const int month = static_cast<int>(unsigned{date.month()}) - 1;
    // Day 4 was a Monday.
    if (by_days ? (day - 4) % *days != 0 : date.day() != chrono::day(1) || (12 * year + month) % *months != 0) continue;
    const std::string label = by_days        ? fmt::format("{} {} {}", unsigned{date.day()}, month_names[month], year)
                              : *months < 12 ? fmt::format("{} {}", month_names[month], year)
                                             : fmt::to_string(year);
    ruler.ticks.push_back({models::time_of_day(calendar, day), label});
  }
  return ruler;
}

double Ruler::share(double value) const {
  return log ? std::log(value / low) / std::log(high / low) : (value - low) / (high - low);
}

}  // namespace epijump::detail::analysis
