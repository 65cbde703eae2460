// The ODE limit.
#pragma once

#include "job/job.hpp"

namespace epijump::detail::engine {

void solve_ode(const Job& job, const Options& options, Monitor& monitor, Statistics& result);
void follow_ode(const Job& job, Monitor& monitor, const Segment& segment);

}  // namespace epijump::detail::engine
