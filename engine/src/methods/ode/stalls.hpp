// Says why an ODE cannot be followed any further, and what to use instead.
#pragma once

#include <epijump/models/error.hpp>

#include "engine/surfaces.hpp"

namespace epijump::detail::engine {

/// The steps have shrunk to `step`. Names the transition whose rate changes most just ahead.
RunError steps_vanish(const System& system, double t, std::span<const double> state, double step);
/// The counts run away. Names the transition that adds most to the largest.
RunError blows_up(const System& system, double t, std::span<const double> state);
RunError chatters(const SwitchedSystem& system, double t, std::size_t surface_in_group);
RunError triggers_accumulate(const std::string& events, double t);

}  // namespace epijump::detail::engine
