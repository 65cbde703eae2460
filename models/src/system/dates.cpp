#include "system/dates.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <set>

#include "io/text.hpp"
#include "models/parser.hpp"

namespace epijump::detail::models {
namespace {

/// From the Black Death on.
constexpr int first_year = 1300;
constexpr int last_year = 2199;

/// Where a time is expected, any usual way of writing a date counts. Elsewhere 1/10/2000 may well be a rate.
enum class DateForms { iso, any };

bool is_date(const std::array<std::string, 3>& parts, char separator, DateForms forms) {
  const auto within = [&](int k, std::size_t digits, int low, int high) {
    return parts[k].size() <= digits && std::stoi(parts[k]) >= low && std::stoi(parts[k]) <= high;
  };
  const auto year = [&](int k) { return within(k, 4, first_year, last_year); };
  const auto month_and_day = [&](int month, int day) { return within(month, 2, 1, 12) && within(day, 2, 1, 31); };
  const bool padded = parts[1].size() == 2 && parts[2].size() == 2;
  if (year(0) && month_and_day(1, 2)) return forms == DateForms::any || (separator == '-' && padded);
  const bool short_year = padded && parts[0].size() == 2;
  return forms == DateForms::any && (year(2) || short_year) && (month_and_day(0, 1) || month_and_day(1, 0));
}

/// The date that the text starts with, or nothing.
std::string_view leading_date(std::string_view text, DateForms forms) {
  std::array<std::string, 3> parts;
  char separator = 0;
  std::size_t end = 0;
  for (std::string& part : parts) {
    if (end > 0) {
      if (end == text.size() || (separator != 0 && text[end] != separator)) return {};
      separator = text[end++];
    }
    part = text.substr(end, text.find_first_not_of("0123456789", end) - end);
    if (part.empty()) return {};
    end += part.size();
  }
  const bool separated = separator == '-' || separator == '/' || separator == '.';
  const bool goes_on = end < text.size() && (text[end] == '.' || text[end] == 'e');
  return separated && !goes_on && is_date(parts, separator, forms) ? text.substr(0, end) : "";
}

void refuse_date_in(std::string_view text, DateForms forms, const Origin& origin) {
  for (std::size_t k = 0; k < text.size(); ++k) {
    if (k > 0 && std::string_view(" \t\n(,<>=+:").find(text[k - 1]) == std::string_view::npos) continue;
    const std::string_view date = leading_date(text.substr(k), forms);
    if (date.empty()) continue;
    throw InputError(origin, fmt::format("{} is a date; {}. If arithmetic is meant, put spaces around its signs", date,
                                         date_advice));
  }
}

void refuse_dates_in(const std::vector<Quantity>& quantities) {
  for (const Quantity& quantity : quantities) {
    for (const Formula& formula : quantity.value.entries) {
      if (const auto* text = std::get_if<std::string>(&formula)) refuse_date_in(*text, DateForms::iso, quantity.origin);
    }
  }
}

/// The events' times, and the parameters that they are made of.
void refuse_dates_in_times(const Model& model) {
  std::vector<std::pair<const Formula*, const Origin*>> waiting;
  for (const Event& event : model.events) {
    for (const Formula& time : event.at) waiting.emplace_back(&time, &event.origin);
    if (event.every) waiting.emplace_back(&*event.every, &event.origin);
  }
  for (std::set<std::string> seen; !waiting.empty();) {
    const auto [formula, origin] = waiting.back();
    waiting.pop_back();
    const auto* text = std::get_if<std::string>(formula);
    if (!text) continue;
    refuse_date_in(*text, DateForms::any, *origin);
    for (const auto& name : names_in(*text, *origin)) {
      if (!seen.insert(name).second) continue;
      const auto parameter = std::ranges::find(model.parameters, name, &Quantity::name);
      if (parameter == model.parameters.end()) continue;
      for (const Formula& entry : parameter->value.entries) waiting.emplace_back(&entry, &parameter->origin);
    }
  }
}

}  // namespace

// Initial counts are left alone, because 2000-10-10 is a likely number of susceptibles.
void refuse_dates(const Model& model) {
  refuse_dates_in_times(model);
  refuse_dates_in(model.parameters);
  refuse_dates_in(model.definitions);
  for (const Transition& transition : model.transitions)
    refuse_date_in(transition.rule, DateForms::iso, transition.origin);
  for (const Event& event : model.events) {
    if (event.when) refuse_date_in(*event.when, DateForms::any, event.origin);
    refuse_dates_in(event.set);
  }
}

}  // namespace epijump::detail::models
