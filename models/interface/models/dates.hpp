// Dates as people write them, and times that are counted from a start.
#pragma once

#include <epijump/models/calendar.hpp>
#include <epijump/models/error.hpp>
#include <optional>

namespace epijump::detail::models {

constexpr const char* date_advice =
    "a date needs `[run] start`, such as start = 2020-03-01; or give the time as a number";

/// Which comes first in 1/3/2020.
enum class DateOrder { unknown, day_first, month_first };

/// A date as it is spelled. Days count from 1970-01-01, with the time of day as a fraction.
struct SpelledDate {
  /// Empty if there is no such day. The two are equal unless the spelling leaves the order open.
  std::optional<double> day_first, month_first;

  bool exists() const { return day_first || month_first; }
};

/// Nothing if the text does not have the form of a date. A time zone is ignored.
std::optional<SpelledDate> read_date(std::string_view text);

/// Whether the whole text is a date that starts with its year, as in 2020-03-01.
bool is_iso_date(std::string_view text);

/// "2020-03-23", or "2020-03-23T12:00:00".
std::string iso_date(double day);

double days_in(TimeUnit unit);
double time_of_day(const Calendar& calendar, double day);
double day_of_time(const Calendar& calendar, double time);

/// a + b, as it would come out in decimal arithmetic: 0.4 - 0.1 is 0.3.
double decimal_sum(double a, double b);

}  // namespace epijump::detail::models
