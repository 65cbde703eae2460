#include "models/decimal.hpp"

#include <cerrno>
#include <clocale>
#include <cmath>
#include <cstdlib>
#include <new>
#include <string>
#if __has_include(<xlocale.h>)
#include <xlocale.h>
#endif

#include "io/text.hpp"

namespace epijump::detail::models {
namespace {

bool skip_digits(std::string_view& text) {
  const std::size_t before = text.size();
  while (!text.empty() && is_digit(text.front())) text.remove_prefix(1);
  return text.size() < before;
}

/// The host program, such as Python or R, may have set a locale whose decimal mark is a comma.
locale_t c_locale() {
  static const locale_t locale = newlocale(LC_ALL_MASK, "C", nullptr);
  if (!locale) throw std::bad_alloc();
  return locale;
}

}  // namespace

std::string_view decimal_prefix(std::string_view text) {
  std::string_view rest = text;
  skip_prefix(rest, {"-"});
  const bool whole_part = skip_digits(rest);
  const bool fraction = skip_prefix(rest, {"."}) && skip_digits(rest);
  if (!whole_part && !fraction) return {};
  if (std::string_view after = rest; skip_prefix(after, {"e", "E"})) {
    skip_prefix(after, {"+", "-"});
    if (skip_digits(after)) rest = after;
  }
  return text.substr(0, text.size() - rest.size());
}

std::optional<double> read_decimal(std::string_view text) {
  if (text.empty() || decimal_prefix(text).size() != text.size()) return std::nullopt;
  const std::string terminated(text);
  const locale_t locale = c_locale();
  errno = 0;
  const double value = strtod_l(terminated.c_str(), nullptr, locale);
  // Subnormal numbers set ERANGE too, and are kept.
  if (errno == ERANGE && (value == 0 || std::isinf(value))) return std::nullopt;
  return value;
}

}  // namespace epijump::detail::models
