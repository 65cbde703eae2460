#include "io/numeral.hpp"

#include <algorithm>
#include <string>

#include "io/text.hpp"
#include "models/decimal.hpp"

namespace epijump::detail::models {
namespace {

/// Moves the leading digits of `text` to the end of `plain`, and returns their number.
std::size_t move_digits(std::string_view& text, std::string& plain) {
  const std::size_t count = std::ranges::find_if_not(text, is_digit) - text.begin();
  plain += text.substr(0, count);
  text.remove_prefix(count);
  return count;
}

/// The same for "1,234,567", or the Indian "12,34,567". False if the groups have other sizes.
bool move_grouped_digits(std::string_view& text, std::string& plain, char decimal) {
  const bool leading_zero = text.starts_with('0');
  const std::size_t first = move_digits(text, plain);
  const std::string_view before = text;
  if (!skip_prefix(text, {decimal == '.' ? "," : ".", " ", "\u00a0", "\u202f", "\u2009", "'", "’"})) return true;
  if (first == 0 || first > 3 || leading_zero) return false;
  const std::string_view separator = before.substr(0, before.size() - text.size());
  for (;;) {
    const std::size_t size = move_digits(text, plain);
    if (!skip_prefix(text, {separator})) return size == 3;
    if (size != 3 && (size != 2 || first > 2 || separator != ",")) return false;
  }
}

}  // namespace

std::optional<double> read_numeral(std::string_view text, char decimal) {
  if (decimal == '.' || text.find('.') == std::string_view::npos) {
    if (const auto number = read_decimal(text)) return number;
  }
  std::string plain;
  const auto move_sign = [&] {
    if (!skip_prefix(text, {"+"}) && skip_minus(text)) plain += '-';
  };
  move_sign();
  if (!move_grouped_digits(text, plain, decimal)) return std::nullopt;
  if (skip_prefix(text, {{&decimal, 1}})) {
    plain += '.';
    if (move_digits(text, plain) == 0 && decimal == ',') return std::nullopt;
  }
  if (skip_prefix(text, {"e", "E"})) {
    plain += 'e';
    move_sign();
    move_digits(text, plain);
  }
  return text.empty() ? read_decimal(plain) : std::nullopt;
}

bool is_numeral(std::string_view text) { return read_numeral(text, '.') || read_numeral(text, ','); }

bool is_missing(std::string_view text) {
  constexpr std::string_view marks[] = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—", ".", "..", "?"};
  return text.size() <= 4 && std::ranges::count(marks, lower_case(text)) > 0;
}

}  // namespace epijump::detail::models
