// How many states the master equation can hold, and whether a model will need more.
#pragma once

#include "run/kinetics.hpp"

namespace epijump::detail::engine {

/// In half of the memory that is available.
std::size_t states_that_fit(const Job& job, const Kinetics& kinetics);

/// Throws Unsupported at once if the distribution will clearly need more than `most` states.
void check_state_count(const Job& job, const Kinetics& kinetics, const Options& options, std::size_t most,
                       Monitor& monitor);

}  // namespace epijump::detail::engine
