#include "models/spelling.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cctype>

namespace epijump::detail::models {
namespace {

/// Edit distance in half steps: a change of case costs one; any other edit, or a swap of neighbours, two.
std::size_t distance(std::string_view a, std::string_view b) {
  constexpr std::size_t longest = 64;
  a = a.substr(0, longest);
  b = b.substr(0, longest);
  const auto lower = [](char c) { return std::tolower(static_cast<unsigned char>(c)); };
  std::size_t d[longest + 1][longest + 1];
  for (std::size_t i = 0; i <= a.size(); ++i) d[i][0] = 2 * i;
  for (std::size_t j = 0; j <= b.size(); ++j) d[0][j] = 2 * j;
  for (std::size_t i = 1; i <= a.size(); ++i) {
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t change = a[i - 1] == b[j - 1] ? 0 : lower(a[i - 1]) == lower(b[j - 1]) ? 1 : 2;
      d[i][j] = std::min({d[i - 1][j] + 2, d[i][j - 1] + 2, d[i - 1][j - 1] + change});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        d[i][j] = std::min(d[i][j], d[i - 2][j - 2] + 2);
    }
  }
  return d[a.size()][b.size()];
}

}  // namespace

std::string unknown(std::string_view kind, std::string_view name, const std::vector<std::string>& valid) {
  const std::string message = fmt::format("unknown {} '{}'", kind, name);
  if (valid.empty()) return message + "; there are none to choose from";
  const std::string* nearest = nullptr;
  std::size_t least = std::max<std::size_t>(name.size(), 2) + 1;
  for (const auto& candidate : valid) {
    if (const auto d = distance(name, candidate); d < least) {
      least = d;
      nearest = &candidate;
    }
  }
  if (nearest) return fmt::format("{}; did you mean '{}'?", message, *nearest);
  const auto shown = std::min<std::ptrdiff_t>(std::ssize(valid), 16);
  return fmt::format("{}; expected one of {}{}", message, fmt::join(valid.begin(), valid.begin() + shown, ", "),
                     shown < std::ssize(valid) ? ", ..." : "");
}

std::size_t position_of(std::string_view kind, std::string_view name, const std::vector<std::string>& valid,
                        const Origin& origin) {
  const auto found = std::find(valid.begin(), valid.end(), name);
  if (found == valid.end()) throw InputError(origin, unknown(kind, name, valid));
  return found - valid.begin();
}

}  // namespace epijump::detail::models
