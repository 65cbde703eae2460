// The links of a network, each with its reverse.
#pragma once

#include <array>

#include "engine/namespace.hpp"
#include "models/coupling.hpp"

namespace epijump::detail::engine {

/// Some of the pairs of links between one label and others. Unused places have no shares.
struct LinkPairs {
  static constexpr std::size_t size = 4;

  std::uint32_t label = 0;
  std::array<std::uint32_t, size> others{};
  std::array<float, size> out{};   ///< The share of those who leave `label` that goes to the other.
  std::array<float, size> back{};  ///< The reverse. Both are positive if a net flow may take either sign.
};

/// Each link of `destinations` once. Empty if most have no way back, so that net flows would gain nothing.
std::vector<LinkPairs> pair_links(const Coupling& destinations);

}  // namespace epijump::detail::engine
