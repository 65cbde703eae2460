// Numbers as the shortest text that reads back exactly, which R's own formats do not promise.
#include <charconv>
#include <cmath>
#include <cpp11.hpp>

[[cpp11::register]] cpp11::strings core_number_text(const cpp11::doubles& numbers) {
  constexpr double largest_written_out = 1e15;  // Below this, a whole number is exact, and may be a label.
  constexpr std::size_t longest = 32;           // A double needs 24 characters.
  std::vector<std::string> texts;
  for (const double number : numbers) {
    char text[longest];
    const bool whole = number == std::floor(number) && std::abs(number) < largest_written_out;
    const auto format = whole ? std::chars_format::fixed : std::chars_format::general;
    texts.emplace_back(text, std::to_chars(text, text + longest, number, format).ptr);
  }
  return cpp11::as_sexp(texts);
}
