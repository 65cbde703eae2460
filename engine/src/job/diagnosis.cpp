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
                                       problem, t, describe_state(system, state, g));
      throw RunError(InputError(system.channels[j].origin, message).what());
    }
  }
}

RunError explosion(const System& system, double t, std::span<const double> state) {
  const auto counts = state.first(system.compartments * system.groups());
  const std::size_t largest =
      std::ranges::max_element(counts, {}, [](double x) { return std::abs(x); }) - counts.begin();
  return RunError{fmt::format("the model explodes: counts grow without bound near t = {:.6g}, with {}", t,
                              describe_state(system, state, largest % system.groups()))};
}

}  // namespace epijump::detail::engine
