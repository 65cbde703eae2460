#include "toml/document.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "models/dates.hpp"
#include "models/spelling.hpp"

namespace epijump::detail::models {
namespace {

void expect(const Entry& entry, Entry::Kind kind, std::string_view wanted) {
  constexpr const char* kinds[] = {"a table", "a list", "text", "a number", "true or false", "a date"};
  if (entry.kind == kind) return;
  entry.fail(fmt::format("'{}' takes {}, not {}", entry.key, wanted, kinds[static_cast<int>(entry.kind)]));
}

}  // namespace

void Entry::fail(const std::string& cause) const { throw InputError(origin(), cause); }

const std::string& Entry::as_text() const {
  expect(*this, Kind::text, "text in quotes");
  return text;
}

double Entry::as_number() const {
  expect(*this, Kind::number, "a number");
  if (!std::isfinite(number)) fail(fmt::format("'{}' takes a finite number, not {}", key, number));
  return number;
}

std::int64_t Entry::as_integer() const {
  if (as_number() != std::floor(number) || std::abs(number) > 0x1p53) {
    fail(fmt::format("'{}' takes a whole number below 2^53, not {}", key, number));
  }
  return static_cast<std::int64_t>(number);
}

bool Entry::as_boolean() const {
  expect(*this, Kind::boolean, "true or false");
  return number != 0;
}

Formula Entry::as_formula() const {
  if (kind == Kind::text) return text;
  if (kind == Kind::date) return fmt::format("date('{}')", text);
  expect(*this, Kind::number, "a number or an expression in quotes");
  return as_number();
}

double Entry::as_time(const std::optional<Calendar>& calendar) const {
  if (!is_date()) return as_number();
  if (!calendar) fail(fmt::format("{} is a date; {}", text, date_advice));
  try {
    return calendar->time_of(text);
  } catch (const InputError& error) {
    fail(error.what());
  }
}

bool Entry::is_date() const { return kind == Kind::date || (kind == Kind::text && read_date(text)); }

std::span<const Entry> Entry::as_list() const {
  expect(*this, Kind::list, "a list in square brackets");
  return children;
}

std::span<const Entry> Entry::as_table() const {
  expect(*this, Kind::table, "a table of keys and values");
  return children;
}

std::string Entry::as_label() const { return kind == Kind::number ? fmt::to_string(number) : as_text(); }

std::vector<Formula> Entry::as_formulas() const {
  if (kind != Kind::list) return {as_formula()};
  std::vector<Formula> formulas;
  for (const Entry& element : children) formulas.push_back(element.as_formula());
  return formulas;
}

std::vector<std::string> Entry::as_names() const {
  if (kind == Kind::text) return {text};
  std::vector<std::string> names;
  for (const Entry& element : as_list()) names.push_back(element.as_text());
  return names;
}

std::vector<double> Entry::as_numbers() const {
  std::vector<double> numbers;
  for (const Entry& element : as_list()) numbers.push_back(element.as_number());
  return numbers;
}

std::size_t Entry::as_choice(const std::vector<std::string>& choices) const {
  return position_of(key, as_text(), choices, origin());
}

void Entry::allow(const std::vector<std::string>& keys) const {
  for (const Entry& child : as_table()) position_of("key", child.key, keys, child.origin());
}

const Entry* Entry::find(std::string_view name) const {
  const auto found = std::ranges::find(children, name, &Entry::key);
  return found == children.end() ? nullptr : &*found;
}

const Entry& Entry::require(std::string_view name) const {
  if (const Entry* found = find(name)) return *found;
  fail(fmt::format("'{}' needs the key '{}'", key, name));
}

std::string Entry::text_of(std::string_view name) const {
  const Entry* found = find(name);
  return found ? found->as_text() : "";
}

const Entry& Entry::one_of(const std::vector<std::string>& keys) const {
  const Entry* found = nullptr;
  for (const auto& name : keys) {
    if (found && find(name)) fail(fmt::format("'{}' takes '{}' or '{}', not both", key, found->key, name));
    if (!found) found = find(name);
  }
  if (!found) fail(fmt::format("'{}' needs the key '{}'", key, fmt::join(keys, "' or '")));
  return *found;
}

}  // namespace epijump::detail::models
