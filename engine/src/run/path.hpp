// The runs of a deterministic method.
#pragma once

#include "engine/surfaces.hpp"
#include "run/run_queue.hpp"

namespace epijump::detail::engine {

struct Path {
  std::vector<double> values;
  std::optional<Outcome> outcome;
  double steps = 0;
};

struct PathStart {
  std::span<const double> state;
  std::optional<std::int64_t> run{};  ///< In an ensemble, where observations have their noise.
};

/// For an ensemble of paths that differ in what is drawn.
SolverFactory path_solvers(const Job& job);

/// The observation as it reads a state with the slots of the sides, if the system has any.
Observation with_blends(Observation observation, const SwitchedSystem* switched);

/// Shows the path to the observers, and makes it the mean and every quantile.
void report_path(Path path, const Job& job, const Options& options, Statistics& result);

}  // namespace epijump::detail::engine
