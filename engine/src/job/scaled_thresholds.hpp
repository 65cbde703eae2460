// Keeps the thresholds of a scaled model where they were meant to be.
#pragma once

#include "engine/namespace.hpp"
#include "models/system.hpp"

namespace epijump::detail::engine {

/// Under a scale K, conditions read counts divided by K, and 33 / 1.1 < 30 is true in floating point. Whole counts land
/// exactly on thresholds, so this makes each comparison and floor of the counts treat such a near miss as a tie.
void allow_for_scale(System& system);

}  // namespace epijump::detail::engine
