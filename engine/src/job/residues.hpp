// Rates that are negative only by rounding.
#pragma once

#include "job/job.hpp"

namespace epijump::detail::engine {

/// Makes such rates zero, and likewise what events give to parameters. Call it after building the timeline.
void drop_residues(Job& job);

}  // namespace epijump::detail::engine
