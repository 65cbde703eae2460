#include "tables/time_column.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/numeral.hpp"
#include "io/text.hpp"
#include "models/spelling.hpp"

namespace epijump::detail::models {
namespace {

/// 20200301 is a date too, if the model has dates at all.
std::optional<SpelledDate> date_in(std::string_view cell, bool has_calendar) {
  const bool compact = has_calendar && cell.size() == 8 && std::ranges::all_of(cell, is_digit);
  return read_date(compact ? fmt::format("{}-{}-{}", cell.substr(0, 4), cell.substr(4, 2), cell.substr(6)) : cell);
}

/// The days of a column of dates, which must all be read in one order.
std::vector<double> days_in_column(const Table& table, std::size_t first_row, std::size_t column, DateOrder order) {
  std::vector<SpelledDate> dates;
  std::optional<std::size_t> decisive;
  const bool given = order != DateOrder::unknown;
  const auto fail = [&](std::size_t row, const std::string& cause) {
    throw InputError(table.origin(row), fmt::format("'{}' {}", excerpt(table.at(row, column)), cause));
  };
  for (std::size_t row = first_row; row < table.rows(); ++row) {
    if (is_missing(table.at(row, column))) throw InputError(table.origin(row), "the date is missing");
    const auto spelled = date_in(table.at(row, column), true);
    if (!spelled) fail(row, "is not a date, as the first one of its column is");
    const SpelledDate& date = dates.emplace_back(spelled.value_or(SpelledDate{}));
    if (!date.exists()) fail(row, "is no date that exists");
    if (date.day_first && date.month_first) continue;
    const DateOrder implied = date.day_first ? DateOrder::day_first : DateOrder::month_first;
    if (order != DateOrder::unknown && order != implied) {
      fail(row, fmt::format("has its {} first, unlike {}", date.day_first ? "day" : "month",
                            given ? "what date_order says"
                                  : fmt::format("the date on line {}", table.origin(decisive.value_or(row)).line)));
    }
    order = implied;
    if (!decisive) decisive = row;
  }
  std::vector<double> days;
  for (const auto& [day_first, month_first] : dates) {
    if (order == DateOrder::unknown && day_first != month_first) {
      fail(first_row + days.size(),
           R"(could have its day or its month first, and no date of the column settles it; beside the )"
           R"(name of this file in the model, write date_order = "dmy" or "mdy")");
    }
    days.push_back((order == DateOrder::month_first ? month_first : day_first).value_or(NAN));
  }
  return days;
}

/// A spreadsheet counts days from 1900, and a column that has lost its format shows those.
bool look_like_serial_dates(const std::vector<double>& times, const Calendar& calendar) {
  constexpr double serial_of_1970 = 25'569;
  constexpr double ten_years = 3653;
  const double start = day_of_time(calendar, 0) + serial_of_1970;
  const auto is_near = [&](double time) { return std::abs(time - start) < ten_years; };
  return start > 2 * ten_years && std::ranges::all_of(times, is_near);
}

/// Dates, or numbers that never fall.
bool could_be_times(const Table& table, std::size_t column) {
  if (read_date(table.at(1, column))) return true;
  double latest = -INFINITY;
  for (std::size_t row = 1; row < table.rows(); ++row) {
    const auto time = table.try_number(row, column);
    if (!time || *time < latest) return false;
    latest = *time;
  }
  return true;
}

/// Numbers that were taken for times may count weeks, or days from another start. A column of dates shows that.
std::string doubt_of(const Table& table, const TimeColumn& time, const Calendar& calendar) {
  for (std::size_t column = 0; column < table.width(); ++column) {
    if (!read_date(table.at(1, column))) continue;
    for (std::size_t row = 1; row < table.rows(); ++row) {
      const auto date = read_date(table.at(row, column));
      const auto agrees = [&](const std::optional<double>& day) {
        return day && std::abs(*day - day_of_time(calendar, time.times[row - 1])) < 1;
      };
      if (!date || agrees(date->day_first) || agrees(date->month_first)) continue;
      const std::string message = fmt::format(
          "the times are the numbers in '{}', and not the dates in '{}', which differ from them; "
          "name the column of times with time = \"...\"",
          excerpt(table.at(0, time.position)), excerpt(table.at(0, column)));
      return InputError(table.origin(row), message).what();
    }
  }
  return {};
}

}  // namespace

TimeColumn::TimeColumn(const Table& table, std::size_t first_row, const std::string& name,
                       const std::optional<Calendar>& calendar, DateOrder order, const std::string& values) {
  const bool numbered = first_row > 0 && table.width() > 2 && table.has_row_numbers();
  if (numbered && (values.empty() || table.column(values) != 1) && could_be_times(table, 1)) position = 1;
  if (!name.empty()) position = table.column(name);
  for (const char* usual : {"day", "t", "date", "time"}) {
    if (name.empty() && first_row > 0) position = table.find_column(usual).value_or(position);
  }
  if (first_row == table.rows()) throw InputError(table.origin(0), "the table has a header but no rows");
  const std::string_view first = table.at(first_row, position);
  dated = date_in(first, calendar.has_value()).has_value();
  if (!dated) {
    for (std::size_t row = first_row; row < table.rows(); ++row) times.push_back(table.number(row, position));
    if (calendar && look_like_serial_dates(times, *calendar)) {
      throw InputError(
          table.origin(first_row),
          fmt::format("{} looks like a spreadsheet's number for a date; format the column as dates", first));
    }
    if (calendar && name.empty() && first_row > 0) doubt = doubt_of(table, *this, *calendar);
    return;
  }
  if (!calendar) throw InputError(table.origin(first_row), fmt::format("{} is a date; {}", first, date_advice));
  for (const double day : days_in_column(table, first_row, position, order))
    times.push_back(time_of_day(*calendar, day));
}

DateOrder parse_date_order(const std::string& text, const Origin& origin) {
  if (text.empty()) return DateOrder::unknown;
  return position_of("date_order", text, {"dmy", "mdy"}, origin) == 0 ? DateOrder::day_first : DateOrder::month_first;
}

}  // namespace epijump::detail::models
