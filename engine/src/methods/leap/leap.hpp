// The methods that take many events in one step. They differ in the law of a step's firings.
#pragma once

#include "job/job.hpp"

namespace epijump::detail::engine {

SolverFactory tau_solvers(const Job& job);
SolverFactory sde_solvers(const Job& job);
SolverFactory hybrid_solvers(const Job& job);

}  // namespace epijump::detail::engine
