// A step near a surface divides the transitions into critical ones, which fire one at a time, and the others, which
// leap (Cao, Gillespie and Petzold, 2006). A mask is a variable that says which of the two a transition is in a group.
#pragma once

#include "job/job.hpp"

namespace epijump::detail::engine {

/// Copies of a job that have a mask for each transition after their other slots. In the first a transition fires only
/// where its mask is 1, and in the second only where it is 0.
Job critical_part(const Job& job);
Job leaping_part(const Job& job);

/// For each channel of the job's kinetics in its layout, the slot of its mask in that layout.
std::vector<std::size_t> mask_slots(const Job& job);

/// Whether every transition moves a whole number of people, so that it can fire as a single event.
bool has_whole_jumps(const System& system);

}  // namespace epijump::detail::engine
