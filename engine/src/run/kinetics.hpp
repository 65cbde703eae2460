// The rates as the stochastic methods see them.
#pragma once

#include "job/job.hpp"

namespace epijump::detail::engine {

/// The job's kinetics in its layout, with constants gathered and conserved totals replaced by their values.
/// A rate is made to vanish while its left side is missing: at once, or with `gradually` in proportion to the last
/// person, which is the same on whole numbers.
Kinetics prepare_kinetics(const Job& job, Layout layout, bool gradually);

/// The same with the rates as they are written, and with conserved totals replaced in the triggers too.
Kinetics ungated_kinetics(const Job& job, Layout layout);

/// Whether the rate, as it is written, may stay positive when the count in `slot` is zero.
bool outlasts_source(Graph& graph, NodeId rate, std::size_t slot);

/// Not 0 where some rate is negative.
NodeId any_negative(Graph& graph, std::span<const NodeId> rates);

}  // namespace epijump::detail::engine
