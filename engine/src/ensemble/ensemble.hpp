// Runs an ensemble: chunks come from this process's threads, from other ranks or from a checkpoint, and are taken in
// order on the calling thread.
#pragma once

#include "job/job.hpp"

namespace epijump::detail::engine {

/// A checkpoint may change the job's seed to its own.
void solve_ensemble(Job& job, const Options& options, Monitor& monitor, Statistics& result);

}  // namespace epijump::detail::engine
