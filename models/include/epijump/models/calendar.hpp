// Between dates and the times of a model.
#pragma once

#include <chrono>
#include <string>
#include <string_view>

namespace epijump {

/// A year has 365.25 days.
enum class TimeUnit { day, week, year };

struct Calendar {
  std::chrono::sys_days start{};  ///< The date of t = 0.
  TimeUnit unit = TimeUnit::day;

  /// The time of a date such as "2020-03-23" or "23 March 2020". Throws InputError.
  double time_of(std::string_view date) const;
  /// ISO 8601, to the second: "2020-03-23", or "2020-03-23T12:00:00" within a day.
  std::string date_of(double time) const;
};

}  // namespace epijump
