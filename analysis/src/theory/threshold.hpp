// How an infection fares while it is rare. Vectors and matrices here run over VectorField::infected().
#pragma once

#include <epijump/analysis/analyze.hpp>

#include "theory/vector_field.hpp"

namespace epijump::detail::analysis {

/// Reproduction numbers are found to a tenth of this share.
constexpr double r0_rounding = 1e-9;

/// The infected entries near a state without infection obey x' = (F - V) x.
struct Invasion {
  Sparse f, v;

  Invasion part(const Indices& entries) const {
    return {submatrix(f, entries, entries), submatrix(v, entries, entries)};
  }
  Sparse net() const { return plus(f, -1, v); }
  /// Has an arc wherever one entry feeds another.
  Sparse arcs() const { return plus(absolute(f), 1, absolute(v)); }
};

/// F holds the gains from the transitions that `is_new` picks, by default the model's new infections.
/// Throws NotApplicable unless F is non-negative, and V non-positive off its diagonal.
Invasion linearise(VectorField& field, const Vector& x, const std::function<bool(const Channel&)>& is_new = {});

/// Entries that all feed each other, such as one strain in one attractor.
struct Reservoir {
  Indices entries;
  double r0 = 0;  ///< Infinite if some of its infections never end.
  Vector left{};  ///< The left Perron vector of its F V^-1.
};

struct Threshold {
  std::vector<Reservoir> reservoirs;  ///< By decreasing R0.

  explicit Threshold(const Invasion& invasion);
  /// With only the reservoirs that have one of these entries.
  Threshold among(const Indices& entries) const;
  Indices entries() const;
  double r0() const { return reservoirs[0].r0; }
  /// Whether two reservoirs share the largest R0, which is then no simple eigenvalue.
  bool tied() const { return reservoirs.size() > 1 && reservoirs[1].r0 >= r0() * (1 - r0_rounding); }
  /// The entries of the reservoirs with R0 above 1.
  Indices invaders() const;
};

double growth_rate(const Invasion& invasion);

/// Throws NotApplicable if no new infection takes a susceptible.
double herd_immunity_threshold(VectorField& field, const Vector& disease_free, const Threshold& threshold);

/// For each parameter and table column. `build` makes the system of a changed model.
std::vector<Elasticity> elasticities(const Model& model, const std::function<System(const Model&)>& build,
                                     const Vector& people, const Invasion& invasion, const Reservoir& leader);

/// One minus the chance that the branching process dies out, from these numbers of cases.
double outbreak_probability(VectorField& field, const Vector& disease_free, const Vector& cases);

/// Throws NotApplicable where no single endemic branch leaves the disease-free state.
Bifurcation bifurcation(VectorField& field, const Vector& disease_free, const Invasion& invasion,
                        const Threshold& threshold);

}  // namespace epijump::detail::analysis
