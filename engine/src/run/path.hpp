// The single run of a deterministic method.
#pragma once

#include "engine/surfaces.hpp"
#include "job/job.hpp"

namespace epijump::detail::engine {

struct Path {
  std::vector<double> values;
  std::optional<Outcome> outcome;
  double steps = 0;
};

/// The observation as it reads a state with the slots of the sides, if the system has any.
Observation with_blends(Observation observation, const SwitchedSystem* switched);

/// Shows the path to the observers, and makes it the mean and every quantile.
void report_path(Path path, const Job& job, const Options& options, Statistics& result);

}  // namespace epijump::detail::engine
