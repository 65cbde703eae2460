#include "toml/run_section.hpp"

#include <fmt/format.h>

#include <cmath>

namespace epijump::detail::models {
namespace {

void read_start(const Entry& entry, RunDefaults& run) {
  if (!entry.is_date()) {
    run.start = entry.as_number();
    return;
  }
  const double day = entry.as_time(Calendar{});
  if (day != std::floor(day)) entry.fail("'start' takes a date without a time of day");
  run.start_date = std::chrono::sys_days(std::chrono::days(static_cast<int>(day)));
}

}  // namespace

RunDefaults read_run_defaults(const Entry& section) {
  section.allow({"t_end", "every", "runs", "method", "start", "time_unit", "dt"});
  RunDefaults run{.origin = section.origin()};
  const auto positive = [](const Entry& entry) -> const Entry& {
    if (entry.as_number() <= 0) entry.fail(fmt::format("'{}' must be positive, not {}", entry.key, entry.number));
    return entry;
  };
  if (const Entry* entry = section.find("start")) read_start(*entry, run);
  if (const Entry* entry = section.find("time_unit"))
    run.time_unit = static_cast<TimeUnit>(entry->as_choice({"day", "week", "year"}));
  if (const Entry* entry = section.find("t_end")) {
    run.t_end = section.find("start") || entry->is_date() ? entry->as_time(run.calendar()) : positive(*entry).number;
    if (run.t_end <= run.start) entry->fail("'t_end' must be after the start");
  }
  if (const Entry* entry = section.find("every")) run.every = positive(*entry).number;
  if (const Entry* entry = section.find("runs")) run.runs = positive(*entry).as_integer();
  if (const Entry* entry = section.find("dt")) {
    run.dt = entry->as_formula();
    run.origin = entry->origin();
  }
  if (const Entry* entry = section.find("method")) {
    run.method = entry->as_text();
    run.origin = entry->origin();
  }
  return run;
}

}  // namespace epijump::detail::models
