#include "analysis/wording.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace epijump::detail::analysis {

std::string rounded(double value, int digits) {
  const double size = std::abs(value);
  if (size == 0) return "0";
  if (std::isinf(value)) return "unbounded";
  if (!(size >= 999.5 && size < 1e15)) return fmt::format("{:.{}g}", value, digits);
  std::string text =
      size + 0.5 < std::pow(10, digits) ? fmt::format("{:.{}g}", size, digits) : fmt::format("{:.0f}", size);
  for (auto end = std::min(text.find('.'), text.size()); end > 3;) text.insert(end -= 3, ",");
  return value < 0 ? "-" + text : text;
}

std::string percent(double share) {
  if (share == 0 || share == 1) return share == 0 ? "0%" : "100%";
  if (share > 0 && share < 5e-5) return "<0.01%";
  if (share < 1 && share > 1 - 5e-5) return ">99.99%";
  return fmt::format("{:.{}f}%", 100 * share, std::min(std::abs(share), std::abs(1 - share)) < 1e-3 ? 2 : 1);
}

std::string duration(double seconds) {
  if (seconds < 0.00995) return fmt::format("{:.1f} ms", 1000 * seconds);
  if (seconds < 0.9995) return fmt::format("{:.0f} ms", 1000 * seconds);
  if (seconds < 120) return fmt::format("{:.1f} s", seconds);
  if (seconds < 7200) return fmt::format("{:.0f} minutes", seconds / 60);
  return rounded(std::round(seconds / 3600)) + " hours";
}

std::string counted(std::size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", rounded(static_cast<double>(count)), noun, count == 1 ? "" : "s");
}

std::string listed(const std::vector<std::string>& names, std::size_t most) {
  if (names.empty()) return "none";
  std::string text = names[0];
  for (std::size_t i = 1; i < std::min(names.size(), most); ++i) text += ", " + names[i];
  if (names.size() > most) text += fmt::format(" and {} more", rounded(static_cast<double>(names.size() - most)));
  return text;
}

}  // namespace epijump::detail::analysis
