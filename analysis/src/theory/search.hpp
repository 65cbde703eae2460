// Finding equilibria, stable or not. For small models.
#pragma once

#include "theory/vector_field.hpp"

namespace epijump::detail::analysis {

struct Search {
  std::vector<Vector> states;  ///< May hold repeats.
  bool abridged = false;       ///< Whether there were too many strains or regions to try each set of them.
  std::string cut_short;       ///< If so, the reason.
};

/// Equilibria with the same conserved totals as `base`, in which all that is present in `base` is positive, as is
/// some of the infection. `invaders` are the positions among the infected entries that can grow while rare.
Search find_equilibria(VectorField& field, const Vector& base, const Indices& invaders);

/// Newton's method cannot land on a surface where rates jump. These are the equilibria on one that the ODE reaches
/// from a small and from a large outbreak in `base`.
std::vector<Vector> equilibria_on_surfaces(VectorField& field, const Vector& base);

bool same_state(const VectorField& field, const Vector& a, const Vector& b);

}  // namespace epijump::detail::analysis
