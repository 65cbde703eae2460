#include "engine/csv.hpp"

#include <fmt/compile.h>

#include <cmath>
#include <ostream>
#include <utility>

namespace epijump::detail::engine {

std::string text_cell(std::string_view text) {
  const auto start = text.substr(std::min(text.find_first_not_of(' '), text.size()));
  const bool signed_number =
      text.size() > 1 && text[0] == '-' && text.find_first_not_of("0123456789.", 1) == std::string_view::npos;
  const bool formula =
      !start.empty() && std::string_view("=+-@\t\r").find(start[0]) != std::string_view::npos && !signed_number;
  const bool quoted =
      text.find_first_of(",;\"\n\r\t") != std::string_view::npos || text.starts_with(' ') || text.ends_with(' ');
  std::string cell = std::string(quoted ? "\"" : "") + (formula ? "'" : "");
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
  return quoted ? cell + '"' : cell;
}

std::string number_cell(double number) {
  char text[32];
  return {text, Csv::write_number(text, number)};
}

char* Csv::write_number(char* to, double value) {
  if (std::abs(value) < 1e16) {
    const auto whole = static_cast<std::int64_t>(value);
    if (static_cast<double>(whole) == value) return std::to_chars(to, to + 32, whole).ptr;
  }
  return fmt::format_to(to, FMT_COMPILE("{}"), std::isnan(value) ? NAN : value);
}

void Csv::flush() { out_.write(buffer_.data(), static_cast<std::streamsize>(std::exchange(used_, 0))); }

}  // namespace epijump::detail::engine
