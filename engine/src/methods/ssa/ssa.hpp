// Exact simulation of the jump process.
#pragma once

#include "job/job.hpp"

namespace epijump::detail::engine {

/// In lanes or on a network, according to the job's layout.
SolverFactory ssa_solvers(const Job& job);
void refuse_for_ssa(const System& system);

SolverFactory ssa_in_lanes(const Job& job);
SolverFactory ssa_on_network(const Job& job);

}  // namespace epijump::detail::engine
