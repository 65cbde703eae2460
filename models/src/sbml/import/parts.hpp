// The parts of an SBML model that need more than a formula each. Both throw InputError.
#pragma once

#include "sbml/import/symbols.hpp"

namespace epijump::detail::models {

/// One transition, or a forward and a reverse one. With `may_split` false, a reversible reaction stays a net flow.
std::vector<Transition> read_reaction(const Reaction& reaction, bool may_split, Symbols& symbols);

/// In the order in which they fire when they fall on one time.
std::vector<Event> read_events(const ::Model& model, Symbols& symbols);

}  // namespace epijump::detail::models
