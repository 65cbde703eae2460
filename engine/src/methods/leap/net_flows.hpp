// Travel along all links of a network at once, with one draw for a link and its reverse.
//
// If a people are expected one way and b the other, the net flow has Skellam's law, with mean a - b and variance a + b.
// Where both are positive it is drawn as a whole number with that mean and variance: -1, 0 or 1 if the variance is
// small, and otherwise a rounded normal. Where one is 0, it has the hybrid law of the other.
#pragma once

#include "methods/leap/link_pairs.hpp"
#include "random/streams.hpp"

namespace epijump::detail::engine {

/// A layer is a compartment, in the groups that differ only in their label. Up to so many share a pass over the links.
constexpr std::size_t layers_per_pass = 4;
/// A value in each of those layers. Single precision is off by far less than the noise.
using LayerMeans [[gnu::vector_size(layers_per_pass * sizeof(float))]] = float;
using LayerGains [[gnu::vector_size(layers_per_pass * sizeof(std::int32_t))]] = std::int32_t;
/// With no more expected in a layer, no gain can overflow.
constexpr double most_net_travellers = 2e9;

/// `leaving` is the number expected to leave each label. What each label gains, or loses, is added to `gains`.
/// Only the first `layers` are looked at.
void add_net_flows(std::span<const LinkPairs> links, std::size_t layers, const LayerMeans* leaving, LayerGains* gains,
                   Streams& streams);

}  // namespace epijump::detail::engine
