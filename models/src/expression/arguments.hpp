// Matches the arguments of a call to the ways in which a law can be written.
#pragma once

#include <optional>
#include <vector>

#include "models/graph.hpp"
#include "models/laws.hpp"

namespace epijump::detail::models {

struct Argument {
  std::string name;  ///< Empty if it is given by position.
  NodeId value = 0;
};

bool has_signature(std::span<const Signature> signatures, std::string_view name);
std::vector<std::string> law_names(std::span<const Signature> signatures);

/// "gamma(mean = ..., sd = ...) or gamma(shape = ..., scale = ...)".
std::string usage_of(std::span<const Signature> signatures, std::string_view name);

/// The position of the first signature that fits, and the values in its order, filled up with `unused`.
std::optional<std::pair<std::size_t, std::array<NodeId, 3>>> match_arguments(std::span<const Signature> signatures,
                                                                             std::string_view name,
                                                                             std::span<const Argument> given,
                                                                             NodeId unused);

}  // namespace epijump::detail::models
