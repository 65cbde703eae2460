// Writes waits out as stages: the linear chain trick, for any phase-type law (Hurtado and Kirosingh, 2019).
#pragma once

#include "system/names.hpp"

namespace epijump::detail::models {

/// Until now a compartment with a wait has been its first slot alone, and done() a placeholder. Afterwards the system
/// has only ordinary channels, expressions and assignments. Throws InputError.
void write_out_stages(Names& names, System& system);

/// Every expression of the system that is read during a run, but for the alarm.
std::vector<NodeId*> live_expressions(System& system);

}  // namespace epijump::detail::models
