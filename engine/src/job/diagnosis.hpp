// Says what is wrong with a state at which a run cannot go on.
#pragma once

#include "engine/namespace.hpp"
#include "models/system.hpp"

namespace epijump::detail::engine {

/// Throws the RunError for the first rate that is below -slack, infinite or NaN, if there is one.
void check_rates(const System& system, double t, std::span<const double> state, double slack = 0);

/// "S = 3, I = 0 in group 'city'".
std::string describe_state(const System& system, std::span<const double> state, std::size_t group);

/// What makes a transition fast: its events in all, or those for each person in its source, which make a model stiff.
enum class Pace { events, per_person };

/// "transition 'served' has a rate of 1e+06 in group 'city'", of the fastest.
std::string describe_fastest(const System& system, double t, std::span<const double> state, Pace pace);

/// The RunError for a state that is running away to infinity.
RunError explosion(const System& system, double t, std::span<const double> state);

}  // namespace epijump::detail::engine
