// Which infections can ever occur. Results are positions among VectorField::infected().
#pragma once

#include "theory/threshold.hpp"

namespace epijump::detail::analysis {

/// Those that hold someone at the start, or that transitions and events can fill from there. In doubt, as behind a
/// condition or a trigger, an entry counts as reachable.
Indices reachable_infections(const VectorField& field, const Invasion& invasion);

/// Those over which R0 is taken: the reachable ones, in every region that mobility runs over. If there are none, the
/// question is what would happen, and all count.
Indices carried_strains(const VectorField& field, const Indices& reachable);

/// The reservoirs that can make new infections, by decreasing R0.
std::vector<InfectedBlock> describe_blocks(const VectorField& field, const Threshold& all, const Indices& reachable);

}  // namespace epijump::detail::analysis
