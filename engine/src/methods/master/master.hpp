// The master equation: the whole distribution, on the states that it reaches.
#pragma once

#include "job/job.hpp"

namespace epijump::detail::engine {

void solve_master(const Job& job, const Options& options, Monitor& monitor, Statistics& result);

}  // namespace epijump::detail::engine
