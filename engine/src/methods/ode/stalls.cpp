#include "methods/ode/stalls.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "engine/dynamics.hpp"
#include "job/diagnosis.hpp"

namespace epijump::detail::engine {
namespace {

double size_of(double x) { return std::isnan(x) ? INFINITY : std::abs(x); }

std::size_t largest_entry(std::span<const double> values) {
  return std::ranges::max_element(values, {}, size_of) - values.begin();
}

}  // namespace

RunError steps_vanish(const System& system, double t, std::span<const double> state, double step) {
  // Far enough to pass whatever holds the steps down, and to move the time by more than its rounding.
  const double ahead = std::max(10 * step, 1e-12 * t);
  Dynamics dynamics(system);
  std::vector<double> later(state.size());
  dynamics.drift(t, state, later);
  for (std::size_t i = 0; i < later.size(); ++i) {
    later[i] = state[i] + ahead * later[i];
    if (state[i] >= 0 && i < system.compartments * system.groups()) later[i] = std::max(later[i], 0.0);
  }
  const auto now = dynamics.rates(t, state);
  std::vector<double> changes(now.begin(), now.end());
  std::ranges::transform(changes, dynamics.rates(t + ahead, later), changes.begin(), std::minus{});
  const std::size_t worst = largest_entry(changes);
  return RunError{fmt::format(
      "the ODE cannot be followed past t = {:.6g}, where the rate of transition '{}' is singular or changes too fast, "
      "with {}; ssa and nsfd need no smooth rates",
      system.model_time(t), system.channels[worst / system.groups()].name,
      describe_state(system, state, worst % system.groups()))};
}

RunError blows_up(const System& system, double t, std::span<const double> state) {
  const std::size_t groups = system.groups();
  const std::size_t largest = largest_entry(state.first(system.compartments * groups));
  Dynamics dynamics(system);
  const auto rates = dynamics.rates(t, state);
  std::vector<double> gains(system.channels.size());
  for (std::size_t j = 0; j < gains.size(); ++j) {
    for (const auto [slot, amount] : system.channels[j].changes) {
      const double gain = amount * rates[j * groups + largest % groups];
      if (slot == largest / groups && !(gain * state[largest] < 0)) gains[j] = gain;
    }
  }
  return RunError{fmt::format("{}; they grow by transition '{}', which no method can follow further",
                              explosion(system, t, state).what(), system.channels[largest_entry(gains)].name)};
}

RunError chatters(const SwitchedSystem& system, double t, std::size_t surface_in_group) {
  return RunError{fmt::format("the ODE makes no progress at t = {:.6g}, because {} keeps switching; use nsfd or ssa",
                              system.model_time(t), system.describe(surface_in_group))};
}

RunError triggers_accumulate(const std::string& events, double t) {
  return RunError{
      fmt::format("the events {} keep triggering each other at t = {}; leave a gap between their thresholds, or use "
                  "nsfd or ssa",
                  events, t)};
}

}  // namespace epijump::detail::engine
