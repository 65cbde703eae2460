#include "system/dates.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <set>

#include "io/text.hpp"
#include "models/dates.hpp"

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

class DateFinder {
 public:
  explicit DateFinder(const Model& model) : model_(model) {}

  void refuse_in(std::string_view text, DateForms forms, const Origin& origin) const {
    const bool dated = model_.run.start_date.has_value();
    if (dated && is_iso_date(text)) return;
    bool quoted = false;
    for (std::size_t k = 0; k < text.size(); ++k) {
      quoted = quoted != (text[k] == '"' || text[k] == '\'');
      if (quoted || (k > 0 && std::string_view(" \t\n(,<>=+:").find(text[k - 1]) == std::string_view::npos)) continue;
      const std::string_view date = leading_date(text.substr(k), forms);
      if (date.empty()) continue;
      const std::string advice = dated ? fmt::format("write date('{}')", date) : date_advice;
      throw InputError(
          origin, fmt::format("{} is a date; {}. If arithmetic is meant, put spaces around its signs", date, advice));
    }
  }

  void refuse_in(const std::vector<Quantity>& quantities) const {
    for (const Quantity& quantity : quantities) {
      for (const Formula& formula : quantity.value.entries) {
        if (const auto* text = std::get_if<std::string>(&formula)) refuse_in(*text, DateForms::iso, quantity.origin);
      }
    }
  }

  /// The events' times, and the parameters that they are made of.
  void refuse_in_times() const {
    std::vector<std::pair<const Formula*, const Origin*>> waiting;
    for (const Event& event : model_.events) {
      for (const Formula& time : event.at) waiting.emplace_back(&time, &event.origin);
      if (event.every) waiting.emplace_back(&*event.every, &event.origin);
      if (event.delay) waiting.emplace_back(&*event.delay, &event.origin);
    }
    for (std::set<std::string> seen; !waiting.empty();) {
      const auto [formula, origin] = waiting.back();
      waiting.pop_back();
      const auto* text = std::get_if<std::string>(formula);
      if (!text) continue;
      refuse_in(*text, DateForms::any, *origin);
      for (const auto& name : names_in(*text, *origin)) {
        if (!seen.insert(name).second) continue;
        const auto parameter = std::ranges::find(model_.parameters, name, &Quantity::name);
        if (parameter == model_.parameters.end()) continue;
        for (const Formula& entry : parameter->value.entries) waiting.emplace_back(&entry, &parameter->origin);
      }
    }
  }

 private:
  const Model& model_;
};

}  // namespace

// Initial counts are left alone, because 2000-10-10 is a likely number of susceptibles.
void refuse_dates(const Model& model) {
  const DateFinder finder(model);
  finder.refuse_in_times();
  for (const auto* quantities :
       {&model.parameters, &model.definitions, &model.priors, &model.observations, &model.waits})
    finder.refuse_in(*quantities);
  for (const Transition& transition : model.transitions)
    finder.refuse_in(transition.rule, DateForms::iso, transition.origin);
  for (const Event& event : model.events) {
    if (event.when) finder.refuse_in(*event.when, DateForms::any, event.origin);
    finder.refuse_in(event.let);
    finder.refuse_in(event.set);
  }
  for (const Quantity& compartment : model.compartments) {
    for (const Formula& formula : compartment.value.entries) {
      const auto* text = std::get_if<std::string>(&formula);
      if (!text || !model.run.start_date || !is_iso_date(*text)) continue;
      throw InputError(compartment.origin,
                       fmt::format("{} is a date; to subtract, put spaces around its signs", *text));
    }
  }
}

double time_of_date(const Model& model, std::string_view date, const Origin& origin) {
  const auto calendar = model.run.calendar();
  if (!calendar) throw InputError(origin, fmt::format("{} is a date; {}", excerpt(date), date_advice));
  try {
    return calendar->time_of(date);
  } catch (const InputError& error) {
    throw InputError(origin, error.what());
  }
}

NodeId since_start(System& system, NodeId time) {
  Graph& graph = system.graph;
  if (system.start == 0) return time;
  if (!graph.is_fixed(time)) return graph.subtract(time, graph.constant(system.start));
  std::vector<double> times = graph.values(time);
  for (double& value : times) value = decimal_sum(value, -system.start);
  return graph.column(std::move(times));
}

}  // namespace epijump::detail::models
