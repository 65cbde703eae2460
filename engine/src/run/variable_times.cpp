#include "run/variable_times.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "engine/limits.hpp"
#include "job/timeline.hpp"

namespace epijump::detail::engine {

VariableTimes::VariableTimes(const System& system, const Intervention& event, double t_end)
    : system_(system),
      event_(event),
      shortest_period_(t_end / max_stops),
      values_(system.graph, event.variable_times(), system.slots),
      taken_(event.variable_at.size() * system.groups()),
      due_(system.groups()) {}

void VariableTimes::fail(const std::string& cause, std::size_t group, double t) const {
  const auto message =
      fmt::format("'{}' {} at t = {}{}", event_.name, cause, system_.model_time(t), system_.in_group(group));
  throw RunError(InputError(event_.origin, message).what());
}

double VariableTimes::occurrence(std::size_t k, std::size_t group, double now, double t) const {
  // A time that was set to `t` has been through the model's start and back, which rounds.
  const bool is_now =
      system_.start != 0 && std::abs(values_[k][group] - now) <= 0x1p-51 * (std::abs(system_.start) + now);
  const double first = is_now ? now : values_[k][group];
  if (std::isnan(first)) fail("has a time that is not a number", group, t);
  if (!event_.variable_every) return first >= t ? first : INFINITY;

  const double period = values_[event_.variable_at.size()][group];
  if (!(period > shortest_period_))
    fail(fmt::format("has the period {}; `every` must be above {}", period, shortest_period_), group, t);
  if (first >= t) return first;
  // Beyond this many periods, the digits of a time no longer tell one from the next.
  constexpr double most_periods = 1e12;
  const double periods = (t - first) / period;
  if (!(periods < most_periods)) fail(fmt::format("starts too long ago, at {},", first), group, t);
  auto number = std::max<std::size_t>(static_cast<std::size_t>(periods), 1);
  while (decimal_time(first, period, number) < t) ++number;
  return decimal_time(first, period, number);
}

double VariableTimes::next_after(double t, std::span<const double> state) {
  values_.run(t, state);
  const double later = std::nextafter(t, INFINITY);
  double next = INFINITY;
  for (std::size_t g = 0; g < system_.groups(); ++g) {
    if (event_.fired && state[*event_.fired * system_.groups() + g] != 0) continue;
    for (std::size_t k = 0; k < event_.variable_at.size(); ++k) next = std::min(next, occurrence(k, g, t, later));
  }
  return next;
}

void VariableTimes::begin_instant(double t, std::span<const double> state, bool already_served) {
  std::ranges::fill(taken_, 0);
  while (already_served && take_due(t, state)) continue;
}

const char* VariableTimes::take_due(double t, std::span<const double> state) {
  values_.run(t, state);
  const std::size_t groups = system_.groups();
  for (std::size_t k = 0; k < event_.variable_at.size(); ++k) {
    for (std::size_t g = 0; g < groups; ++g) {
      char& taken = taken_[k * groups + g];
      const bool spent = event_.fired && state[*event_.fired * groups + g] != 0;
      due_[g] = static_cast<char>(!taken && !spent && occurrence(k, g, t, t) == t);
      if (due_[g]) taken = 1;
    }
    last_taken_ = k;
    if (std::ranges::count(due_, 1) > 0) return due_.data();
  }
  return nullptr;
}

void VariableTimes::check_progress(double t, std::span<const double> state) {
  if (event_.fired || event_.variable_every) return;
  values_.run(t, state);
  for (std::size_t g = 0; g < system_.groups(); ++g) {
    const double gap = values_[last_taken_][g] - t;
    if (due_[g] && gap > 0 && gap < shortest_period_)
      fail(fmt::format("would fire without end: it moves its own time on by only {:.3g}", gap), g, t);
  }
}

}  // namespace epijump::detail::engine
