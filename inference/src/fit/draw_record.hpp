// Draws as a checkpoint keeps them, for whoever wants to see a fit that is not finished.
#pragma once

#include "fit/chain.hpp"
#include "fit/fit_job.hpp"

namespace epijump::detail::inference {

/// Adds those of a run to the job's checkpoint, if it has one. `sample` is the same for all runs of one sample.
void save_draws(FitJob& job, std::uint64_t sample, std::size_t chain, const ChainRun& run);

struct SavedDraws {
  Journal::Header header;
  /// For each chain, rows of the parameters, the log-likelihood and the log prior.
  std::vector<std::vector<std::vector<double>>> chains;
};

/// Of the sample that was saved last. Throws InputError.
SavedDraws read_saved_draws(const std::string& path);

}  // namespace epijump::detail::inference
