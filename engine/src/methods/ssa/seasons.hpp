// Rates that are a wave in time, times something that stays put between events.
#pragma once

#include "engine/namespace.hpp"
#include "models/graph.hpp"

namespace epijump::detail::engine {

/// The rate at the crest of its waves, which bounds it for ever. Gives nothing for another kind of rate, or if thinning
/// against that bound would turn down too many candidates in the long run.
std::optional<NodeId> rate_at_crest(Graph& graph, NodeId rate);

}  // namespace epijump::detail::engine
