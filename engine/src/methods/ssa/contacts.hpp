// A rate with `mix`, read as contacts that start at the infectious side.
#pragma once

#include "engine/namespace.hpp"
#include "models/system.hpp"

namespace epijump::detail::engine {

/// The rate factors[0] * mix(matrices[0], factors[1] * mix(matrices[1], ... factors.back())). Each term of those sums
/// is a path from a source, where the last factor is read, to the group in which the transition fires.
struct ContactRate {
  std::vector<NodeId> factors;
  std::vector<std::size_t> matrices;
};

/// Terms that add up to the rate, if their factors are not negative. One without matrices is an ordinary rate.
std::vector<ContactRate> as_contacts(Graph& graph, NodeId rate);

}  // namespace epijump::detail::engine
