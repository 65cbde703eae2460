// Products of one sparse matrix with several vectors.
#pragma once

#include "engine/namespace.hpp"
#include "models/coupling.hpp"

namespace epijump::detail::engine {

/// y = C x for each pair, in as few passes over the matrix as possible. No y may be one of the x.
void multiply_together(const Coupling& matrix, std::span<const Coupling::Pair> pairs, std::size_t groups);

}  // namespace epijump::detail::engine
