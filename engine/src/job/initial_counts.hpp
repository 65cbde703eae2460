// Initial counts, for the methods that count people.
#pragma once

#include "engine/method_traits.hpp"
#include "engine/monitor.hpp"

namespace epijump::detail::engine {

/// Rounds each compartment's total, and shares it out among the groups by largest remainder. Of groups with equal
/// remainders the first ones get a person more.
void round_initial_counts(const System& system, std::span<double> state);

/// `start` is what the method makes of the system's initial state. Throws Unsupported, or warns, if that loses much.
void check_initial_counts(const System& system, std::span<const double> start, const MethodTraits& method,
                          Monitor& monitor);

}  // namespace epijump::detail::engine
