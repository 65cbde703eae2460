#include "job/diagnosis.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "models/tape.hpp"

namespace epijump::detail::engine {

std::string describe_state(const System& system, std::span<const double> state, std::size_t group) {
  constexpr std::size_t most = 24;
  std::string text;
  for (std::size_t slot = 0; slot < std::min(system.compartments, most); ++slot) {
    text += fmt::format("{}{} = {}", slot ? ", " : "", system.slot_names[slot], state[slot * system.groups() + group]);
  }
  return text + (system.compartments > most ? ", ..." : "") + system.in_group(group);
}

void check_rates(const System& system, double t, std::span<const double> state, double slack) {
  Evaluator rates(system.graph, system.rates(), system.slots);
  rates.run(t, state);
  for (std::size_t j = 0; j < system.channels.size(); ++j) {
    for (std::size_t g = 0; g < system.groups(); ++g) {
      const double rate = rates[j][g];
      if (std::isfinite(rate) && (rate >= -slack || system.channels[j].net)) continue;
      const auto problem = std::isnan(rate)   ? "not a number (NaN)"
                           : std::isinf(rate) ? "infinite"
                                              : fmt::format("negative ({})", rate);
      const auto message = fmt::format("the rate of transition '{}' is {} at t = {}, with {}", system.channels[j].name,
                                       problem, system.model_time(t), describe_state(system, state, g));
      throw RunError(InputError(system.channels[j].origin, message).what());
    }
  }
}

std::string describe_fastest(const System& system, double t, std::span<const double> state, Pace pace) {
  // A source that is empty just now may be so for the very reason that it drains at once.
  std::vector<double> occupied(state.begin(), state.end());
  for (std::size_t i = 0; pace == Pace::per_person && i < system.compartments * system.groups(); ++i)
    occupied[i] = std::max(occupied[i], 1.0);
  Evaluator rates(system.graph, system.rates(), system.slots);
  rates.run(t, occupied);
  std::pair<bool, double> highest{false, -1};
  std::string text;
  for (std::size_t j = 0; j < system.channels.size(); ++j) {
    const Channel& channel = system.channels[j];
    const bool per_person = pace == Pace::per_person && !channel.needs.empty();
    for (std::size_t g = 0; g < system.groups(); ++g) {
      double people = per_person ? INFINITY : 1;
      for (const Term& need : channel.needs)
        people = per_person ? std::min(people, occupied[need.slot * system.groups() + g]) : 1;
      const std::pair speed{per_person, std::abs(rates[j][g]) / people};
      if (!(speed > highest)) continue;
      highest = speed;
      text = fmt::format("transition '{}' has a rate of {:.3g}{}{}", channel.name, speed.second,
                         per_person ? " for each person" : "", system.in_group(g));
    }
  }
  return text;
}

RunError explosion(const System& system, double t, std::span<const double> state) {
  const auto counts = state.first(system.compartments * system.groups());
  const std::size_t largest =
      std::ranges::max_element(counts, {}, [](double x) { return std::abs(x); }) - counts.begin();
  return RunError{fmt::format("the model explodes: counts grow without bound near t = {:.6g}, with {}",
                              system.model_time(t), describe_state(system, state, largest % system.groups()))};
}

}  // namespace epijump::detail::engine
