// Runs from several initial states as one ensemble, so that they share the lanes and the cores.
#pragma once

#include <epijump/models/model.hpp>

#include "engine/monitor.hpp"

namespace epijump::detail::engine {

struct Start {
  std::vector<double> state;  ///< Not yet rounded, and with a slot for each varied parameter.
  std::uint64_t shape;        ///< Starts of the same shape may run together.
};

/// Throws as `simulate` does before its first run.
Start start_of(const Model& model, const Options& options, Monitor& monitor, const std::vector<std::string>& varied);

/// The same runs from each state, or from the model's own if there is none. `see` is told each run's outcome, with
/// the position of its state. The meta counts the runs of one state.
Statistics simulate_starts(const Model& model, Options options, const std::vector<std::string>& varied,
                           std::vector<std::vector<double>> states,
                           const std::function<void(std::size_t, const Outcome&)>& see);

}  // namespace epijump::detail::engine
