// The parts of an SBML model that need more than a formula each. All throw InputError.
#pragma once

#include "sbml/import/sbml_event.hpp"

namespace epijump::detail::models {

/// One transition, or a forward and a reverse one. With `may_split` false, a reversible reaction stays a net flow.
std::vector<Transition> read_reaction(const Reaction& reaction, bool may_split, Symbols& symbols);

/// A transition that changes one symbol at a rate of either sign.
Transition net_flow(const std::string& wish, std::size_t slot, NodeId rate, const Origin& origin, Symbols& symbols);

/// How the events of a model bear on each other when they fall on one time.
struct Interplay {
  bool needs_queue = false;  ///< Whether `plain_events` could give another result than SBML asks for.
  /// Two events whose order matters, and whose priorities may be equal.
  std::optional<std::pair<std::size_t, std::size_t>> tie{};
};

Interplay interplay_of(const std::vector<SbmlEvent>& events, Symbols& symbols);

/// An event for each, or for each trigger, in the order in which they fire when they fall on one time.
std::vector<Event> plain_events(std::vector<SbmlEvent> events, Symbols& symbols);

/// Adds events and parameters that keep SBML's queue of firings. With `shuffles`, equal priorities are put in a
/// pseudo-random order, and otherwise in that of the file.
void add_event_queue(const std::vector<SbmlEvent>& events, bool shuffles, Symbols& symbols, Model& model);

}  // namespace epijump::detail::models
