// The population without the infection.
#pragma once

#include "theory/vector_field.hpp"

namespace epijump::detail::analysis {

/// The initial state with the infected counted as susceptible: each goes back to the compartment that it would have
/// been infected from. What comes from none, such as pathogens in the water, is dropped.
Vector without_infection(const VectorField& field);

/// The name of a transition that makes cases in this state although nobody is infected.
std::optional<std::string> importing_transition(VectorField& field, const Vector& uninfected);

/// Where without_infection(field) settles. Throws NotApplicable if it does not, or if cases are imported.
Vector disease_free_state(VectorField& field);

/// Whether the transition takes someone who is not infected.
bool takes_susceptible(const System& system, const Channel& channel);

/// Whether the susceptible are never replaced, by births or by the infected, so that transmission must end.
bool is_closed_epidemic(const System& system);

}  // namespace epijump::detail::analysis
