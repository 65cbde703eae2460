#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <cstring>
#include <epijump/models/error.hpp>

#include "cli/command.hpp"
#include "models/decimal.hpp"

namespace epijump::cli {

double to_number(const std::string& text, const std::string& what) {
  const auto value = detail::models::read_decimal(std::string_view(text).substr(text.starts_with('+')));
  if (!value) throw InputError(fmt::format("{} needs a number, not '{}'", what, text));
  return *value;
}

std::vector<std::string> split(const std::string& text, char separator) {
  std::vector<std::string> parts(1);
  for (const char c : text) {
    if (c == separator) {
      parts.emplace_back();
    } else {
      parts.back().push_back(c);
    }
  }
  for (auto& part : parts) part.erase(part.find_last_not_of(' ') + 1).erase(0, part.find_first_not_of(' '));
  return parts;
}

std::vector<std::string> Arguments::all(const std::string& name) const {
  return has(name) ? given.at(name) : std::vector<std::string>{};
}

std::optional<std::string> Arguments::text(const std::string& name) const {
  return has(name) ? std::optional(given.at(name).back()) : std::nullopt;
}

std::optional<double> Arguments::number(const std::string& name) const {
  return has(name) ? std::optional(to_number(*text(name), name)) : std::nullopt;
}

std::optional<std::int64_t> Arguments::whole(const std::string& name) const {
  constexpr double largest_whole = 9e15;  // Just below 2^53, from where doubles skip whole numbers.
  const auto value = number(name);
  if (value && (*value != std::floor(*value) || std::abs(*value) > largest_whole)) {
    throw InputError(fmt::format("{} needs a whole number below 9e15, not '{}'", name, *text(name)));
  }
  return value ? std::optional(static_cast<std::int64_t>(*value)) : std::nullopt;
}

std::optional<std::vector<std::string>> Arguments::list(const std::string& name) const {
  if (!has(name)) return std::nullopt;
  return text(name) == "none" ? std::vector<std::string>{} : split(*text(name), ',');
}

std::optional<std::vector<double>> Arguments::numbers(const std::string& name) const {
  const auto parts = list(name);
  if (!parts) return std::nullopt;
  std::vector<double> values;
  for (const auto& part : *parts) values.push_back(to_number(part, name));
  return values;
}

std::string Arguments::command() const {
  const auto plain = [](unsigned char c) { return std::isalnum(c) || std::strchr("-_=.,:/+", c); };
  std::string line = "epijump";
  for (const auto& word : words) {
    std::string quoted;
    for (const char c : word) quoted += c == '\'' ? "'\\''" : std::string(1, c);
    line += !word.empty() && std::ranges::all_of(word, plain) ? " " + word : " '" + quoted + "'";
  }
  return line;
}

}  // namespace epijump::cli
