// The single run of a deterministic method.
#pragma once

#include "job/job.hpp"

namespace epijump::detail::engine {

struct Path {
  std::vector<double> values;
  std::optional<Outcome> outcome;
  double steps = 0;
};

/// Shows the path to the observers, and makes it the mean and every quantile.
void report_path(Path path, const Job& job, const Options& options, Statistics& result);

}  // namespace epijump::detail::engine
