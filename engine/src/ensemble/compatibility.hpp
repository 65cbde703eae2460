// Whether a checkpoint belongs to a job, even one that an earlier version began.
#pragma once

#include "ensemble/checkpoint.hpp"

namespace epijump::detail::engine {

/// Its `results_version` is the last version that changed what a seed gives for this job. Whoever changes that for
/// some jobs adds a version in compatibility.cpp.
Checkpoint::Header header_for(const Job& job, const Options& options, const Chunking& chunking, const Meta& meta);

/// Throws InputError if the checkpoint is another job's, or from a later version. One from an earlier version can be
/// completed, with a warning: run k draws on (seed, k) in every version, so new runs are independent of the saved ones.
void check_match(const Checkpoint& checkpoint, const Checkpoint::Header& wanted, const Job& job, const Options& options,
                 Monitor& monitor);

}  // namespace epijump::detail::engine
