// The linear noise approximation: x' = f(x) and C' = J C + C J^T + B.
#pragma once

#include "job/job.hpp"

namespace epijump::detail::engine {

void solve_lna(const Job& job, const Options& options, Monitor& monitor, Statistics& result);
void refuse_for_lna(const System& system);

}  // namespace epijump::detail::engine
