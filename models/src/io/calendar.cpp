#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "io/text.hpp"
#include "models/dates.hpp"
#include "models/decimal.hpp"

namespace epijump {
namespace detail::models {
namespace {

namespace chrono = std::chrono;

constexpr double seconds_per_day = 86'400;
/// As in POSIX, the years 69 to 99 are of the 20th century.
constexpr int first_year_of_last_century = 69;
/// The years that have four digits.
constexpr double first_day = -719'162;
constexpr double last_day = 2'932'896;

/// A run of digits or of letters.
struct DatePart {
  std::string text;
  char before = 0;  ///< The sign that precedes it, or a space.

  bool is_number(std::size_t least_digits, std::size_t most_digits) const {
    return is_digit(text[0]) && text.size() >= least_digits && text.size() <= most_digits;
  }
  int number() const { return std::stoi(text); }
};

/// Empty if the text holds a sign that no date has.
std::vector<DatePart> date_parts(std::string_view text) {
  const std::string lower = lower_case(text);
  const auto is_letter = [](char c) { return c >= 'a' && c <= 'z'; };
  std::vector<DatePart> parts;
  char before = 0;
  for (std::string_view rest = lower; !rest.empty();) {
    const auto end =
        is_digit(rest[0]) ? std::ranges::find_if_not(rest, is_digit) : std::ranges::find_if_not(rest, is_letter);
    if (end != rest.begin()) {
      parts.push_back({std::string(rest.begin(), end), before});
      rest.remove_prefix(end - rest.begin());
      before = 0;
    } else if (skip_minus(rest)) {
      before = '-';
    } else if (skip_prefix(rest, {" ", "\u00a0", "\u202f"})) {
      before = before ? before : ' ';
    } else if (std::string_view("/.,:+").find(rest[0]) != std::string_view::npos) {
      before = rest[0];
      rest.remove_prefix(1);
    } else {
      return {};
    }
  }
  return parts;
}

/// The position of an English name, or of its first three letters or more.
template <std::size_t size>
std::optional<int> find_name(const std::array<std::string_view, size>& names, const std::string& text) {
  const auto found = std::ranges::find_if(names, [&](std::string_view name) { return name.starts_with(text); });
  return text.size() >= 3 && found != names.end() ? std::optional(found - names.begin()) : std::nullopt;
}

std::optional<int> month_named(const DatePart& part) {
  constexpr std::array<std::string_view, 12> months{"january",   "february", "march",    "april",
                                                    "may",       "june",     "july",     "august",
                                                    "september", "october",  "november", "december"};
  const auto position = find_name(months, part.text);
  return position ? std::optional(*position + 1) : std::nullopt;
}

/// A weekday, or the "st" of "1st".
bool is_ornament(const DatePart& part) {
  constexpr std::array<std::string_view, 7> weekdays{"monday", "tuesday",  "wednesday", "thursday",
                                                     "friday", "saturday", "sunday"};
  const bool suffix = part.text == "st" || part.text == "nd" || part.text == "rd" || part.text == "th";
  return find_name(weekdays, part.text) || (suffix && part.before == 0);
}

std::optional<double> day_number(int year, int month, int day) {
  const chrono::year_month_day date{chrono::year(year), chrono::month(month), chrono::day(day)};
  return date.ok() ? std::optional<double>(chrono::sys_days(date).time_since_epoch().count()) : std::nullopt;
}

/// Week 1 of ISO 8601 holds 4 January, and a week belongs to the year of its Thursday.
std::optional<double> day_of_week(int year, int week, int weekday) {
  const chrono::sys_days fourth = chrono::year(year) / chrono::January / 4;
  const auto monday = fourth - (chrono::weekday(fourth) - chrono::Monday) + chrono::weeks(week - 1);
  const chrono::year_month_day thursday{monday + chrono::days(3)};
  if (thursday.year() != chrono::year(year) || weekday < 1 || weekday > 7) return std::nullopt;
  return monday.time_since_epoch().count() + weekday - 1;
}

int full_year(const DatePart& part) {
  if (part.text.size() == 4) return part.number();
  return part.number() + (part.number() >= first_year_of_last_century ? 1900 : 2000);
}

std::optional<SpelledDate> read_day(const DatePart& a, const DatePart& b, const DatePart& c) {
  const auto certain = [](std::optional<double> day) { return SpelledDate{day, day}; };
  const bool numbers_alike = b.before == c.before && (b.before == '-' || b.before == '/' || b.before == '.');
  if (a.is_number(4, 4) && c.is_number(1, 2)) {
    const auto month = b.is_number(1, 2) && numbers_alike ? std::optional(b.number()) : month_named(b);
    return month ? std::optional(certain(day_number(a.number(), *month, c.number()))) : std::nullopt;
  }
  if (!c.is_number(2, 2) && !c.is_number(4, 4)) return std::nullopt;
  if (const auto month = month_named(b); month && a.is_number(1, 2))
    return certain(day_number(full_year(c), *month, a.number()));
  if (const auto month = month_named(a); month && b.is_number(1, 2))
    return certain(day_number(full_year(c), *month, b.number()));
  if (!a.is_number(1, 2) || !b.is_number(1, 2) || !numbers_alike) return std::nullopt;
  return SpelledDate{day_number(full_year(c), b.number(), a.number()),
                     day_number(full_year(c), a.number(), b.number())};
}

/// The share of a day in "T06:00:00.5+01:00" or "6:00 am". It is NaN for a time such as 25:00.
std::optional<double> read_clock(const std::vector<DatePart>& parts, std::size_t next) {
  if (next == parts.size()) return 0;
  const auto accept = [&](std::string_view word) { return next < parts.size() && parts[next].text == word && ++next; };
  const auto follows = [&](char sign) {
    return next < parts.size() && parts[next].before == sign && is_digit(parts[next].text[0]);
  };
  accept("t");
  if (next == parts.size() || !parts[next].is_number(1, 2)) return std::nullopt;
  int hours = parts[next++].number();
  if (!follows(':') || !parts[next].is_number(2, 2)) return std::nullopt;
  const int minutes = parts[next++].number();
  const int seconds = follows(':') && parts[next].is_number(2, 2) ? parts[next++].number() : 0;
  if (follows('.')) ++next;
  if (accept("am")) hours %= 12;
  if (accept("pm")) hours = hours % 12 + 12;
  if (!accept("z") && !accept("utc")) accept("gmt");
  if (follows('+') || follows('-')) ++next;
  if (follows(':')) ++next;
  if (next < parts.size()) return std::nullopt;
  return hours < 24 && minutes < 60 && seconds < 60 ? (hours * 3600 + minutes * 60 + seconds) / seconds_per_day : NAN;
}

}  // namespace

std::optional<SpelledDate> read_date(std::string_view text) {
  constexpr std::size_t longest_date = 60;
  auto parts = text.size() <= longest_date ? date_parts(trim(text)) : std::vector<DatePart>{};
  std::erase_if(parts, is_ornament);
  if (parts.size() < 3 || parts[0].before == '-') return std::nullopt;
  if (parts[0].is_number(4, 4) && parts[1].text == "w" && parts[2].is_number(1, 2)) {
    if (parts.size() > 4 || (parts.size() == 4 && !parts[3].is_number(1, 1))) return std::nullopt;
    const auto day = day_of_week(parts[0].number(), parts[2].number(), parts.size() == 4 ? parts[3].number() : 7);
    return SpelledDate{day, day};
  }
  auto date = read_day(parts[0], parts[1], parts[2]);
  const auto clock = read_clock(parts, 3);
  if (!date || !clock) return std::nullopt;
  if (std::isnan(*clock)) return SpelledDate{};
  if (date->day_first) *date->day_first += *clock;
  if (date->month_first) *date->month_first += *clock;
  return date;
}

bool is_iso_date(std::string_view text) {
  text = trim(text);
  return text.size() >= 10 && text[4] == '-' && text[7] == '-' && read_date(text);
}

std::string iso_date(double day) {
  if (!(day >= first_day && day <= last_day)) return "";
  const chrono::sys_seconds instant{chrono::seconds(std::llround(day * seconds_per_day))};
  const auto midnight = chrono::floor<chrono::days>(instant);
  const chrono::year_month_day date{midnight};
  const chrono::hh_mm_ss clock{instant - midnight};
  std::string text = fmt::format("{:04}-{:02}-{:02}", int{date.year()}, unsigned{date.month()}, unsigned{date.day()});
  if (instant == midnight) return text;
  return fmt::format("{}T{:02}:{:02}:{:02}", text, clock.hours().count(), clock.minutes().count(),
                     clock.seconds().count());
}

double days_in(TimeUnit unit) { return unit == TimeUnit::day ? 1 : unit == TimeUnit::week ? 7 : 365.25; }

// With 15 digits, as the output times have, so that a date and its row coincide in any unit.
double time_of_day(const Calendar& calendar, double day) {
  const double seconds = std::round((day - calendar.start.time_since_epoch().count()) * seconds_per_day);
  const double time = seconds / (seconds_per_day * days_in(calendar.unit));
  return read_decimal(fmt::format("{:.15g}", time)).value_or(time);
}

double day_of_time(const Calendar& calendar, double time) {
  return calendar.start.time_since_epoch().count() + time * days_in(calendar.unit);
}

double decimal_sum(double a, double b) {
  const double sum = a + b;
  if (a == 0 || b == 0 || !std::isfinite(sum)) return sum;
  const double size = std::max(std::abs(a), std::abs(b));
  const int decimals = std::clamp(13 - static_cast<int>(std::floor(std::log10(size))), 0, 300);
  const double rounded = read_decimal(fmt::format("{:.{}f}", sum, decimals)).value_or(sum);
  // Two units in the last place of the operands.
  return std::abs(rounded - sum) <= 0x1p-51 * size ? rounded + 0.0 : sum;
}

}  // namespace detail::models

double Calendar::time_of(std::string_view date) const {
  using namespace detail::models;
  const auto spelled = read_date(date);
  if (!spelled) throw InputError(fmt::format("'{}' is not a date; write it like 2020-03-23", excerpt(date)));
  if (!spelled->exists()) throw InputError(fmt::format("there is no such date as {}", date));
  if (spelled->day_first && spelled->month_first && spelled->day_first != spelled->month_first)
    throw InputError(fmt::format("{} could have its day or its month first; write it like 2020-03-23", date));
  return time_of_day(*this, spelled->day_first.value_or(spelled->month_first.value_or(0)));
}

std::string Calendar::date_of(double time) const {
  return detail::models::iso_date(detail::models::day_of_time(*this, time));
}

}  // namespace epijump
