// Draws from the laws that a model can name, made of those of the vector samplers.
#pragma once

#include "engine/namespace.hpp"
#include "models/laws.hpp"
#include "random/streams.hpp"

namespace epijump::detail::engine {

/// A draw for each of the first `count` lanes, from that lane's arguments and stream. It is NaN where the arguments are
/// not valid. A fraction of a trial succeeds as a whole one would, and adds only that fraction.
void draw(Family family, const std::array<const double*, 3>& arguments, Streams& streams, double* result,
          std::size_t count);

/// The same for one lane.
double draw(const ProbabilityLaw& law, const Stream& stream);

}  // namespace epijump::detail::engine
