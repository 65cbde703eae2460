// The chain-binomial process in fixed steps: the Euler-multinomial scheme of He, Ionides and King (2010).
#pragma once

#include "job/job.hpp"

namespace epijump::detail::engine {

SolverFactory binomial_solvers(const Job& job);
void refuse_for_binomial(const System& system);

}  // namespace epijump::detail::engine
