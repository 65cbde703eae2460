// The ODE in fixed steps that keep every count positive.
#pragma once

#include "job/job.hpp"

namespace epijump::detail::engine {

void solve_nsfd(const Job& job, const Options& options, Monitor& monitor, Statistics& result);
void refuse_for_nsfd(const System& system);

}  // namespace epijump::detail::engine
