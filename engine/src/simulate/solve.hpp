// Runs a job by its method.
#pragma once

#include "job/job.hpp"

namespace epijump::detail::engine {

/// `result.meta.model_hash` is passed in.
void solve(Job& job, const Options& options, Monitor& monitor, Statistics& result);

}  // namespace epijump::detail::engine
