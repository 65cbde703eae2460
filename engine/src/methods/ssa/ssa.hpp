// Exact simulation of the jump process.
#pragma once

#include "random/streams.hpp"
#include "run/run_queue.hpp"

namespace epijump::detail::engine {

/// In lanes or on a network, according to the job's layout.
SolverFactory ssa_solvers(const Job& job);
void refuse_for_ssa(const System& system);

SolverFactory ssa_in_lanes(const Job& job);
SolverFactory ssa_on_network(const Job& job);

/// The random numbers of a run or a segment.
Stream exact_stream(const Job& job, const RunRequest& request);

}  // namespace epijump::detail::engine
