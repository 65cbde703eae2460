// An SBML event with its formulas translated, and what its trigger says about time.
#pragma once

#include "sbml/import/symbols.hpp"

namespace epijump::detail::models {

struct SbmlEvent {
  struct Assignment {
    std::size_t slot;
    NodeId value;
    NodeId unit;  ///< Turns the value into an amount. It is read just before the event fires.
    Origin origin;
  };

  std::string name;
  Origin origin;
  NodeId trigger = 0;
  bool at_start = false;  ///< Whether a trigger that is true at time 0 fires then.
  bool persistent = true;
  bool values_from_trigger_time = true;
  std::optional<NodeId> delay{};
  std::optional<NodeId> priority{};
  std::vector<Assignment> assignments{};
};

/// Whether two events always fire together and at once, with the values from before both.
inline bool are_twins(const SbmlEvent& a, const SbmlEvent& b) {
  const bool same_trigger = a.trigger == b.trigger && a.at_start == b.at_start;
  return same_trigger && !a.delay && !b.delay && a.values_from_trigger_time && b.values_from_trigger_time;
}

/// Those that can fire and that set something, in the order of the file. Throws InputError.
std::vector<SbmlEvent> read_events(const ::Model& model, Symbols& symbols);

/// A trigger that can turn true only at times that are known from the start.
struct Timing {
  enum class Form {
    instants,   ///< "time == 1 or time == 2", perhaps with other conditions.
    threshold,  ///< "time >= 1".
    window      ///< Any other conjunction of bounds on time, such as "time > 1 and time < 2".
  };

  Form form;
  std::vector<NodeId> times;
  NodeId guard;  ///< The other conditions beside instants.
};

std::optional<Timing> timing_of(NodeId trigger, Symbols& symbols);

/// The event's trigger as text. Throws InputError if it could hold between two numbers only.
std::string trigger_text(const SbmlEvent& event, Symbols& symbols);

}  // namespace epijump::detail::models
