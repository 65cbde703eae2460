// The weighted totals that the drift conserves, and coordinates on the set that they fix. For small models.
#pragma once

#include "theory/vector_field.hpp"

namespace epijump::detail::analysis {

/// Vectors and matrices here run over `entries`.
struct Conservation {
  /// Over the states that are zero outside `support`. `typical` sets the size of the states that are tried.
  Conservation(VectorField& field, const Vector& typical, Indices support);

  Index count() const { return weights.rows(); }
  /// Turns a change of the free entries into the change of all entries that keeps the totals.
  Dense lift() const;
  /// What a matrix whose columns keep the totals does to the free entries. It loses one zero eigenvalue per total.
  Dense reduce(const Dense& a) const;
  /// Such as "S + I + 2 R", or "total(S) + total(I)" where a compartment counts alike in all groups.
  std::vector<std::string> describe(const VectorField& field) const;

  Indices entries;
  Dense weights;              ///< A row for each total, with 1 at its own pivot and 0 at the other pivots.
  std::vector<Index> pivots;  ///< Uninfected entries where possible.
  Indices free;               ///< The other positions.
};

/// A product in which terms that cancel, such as births and deaths, leave exactly zero.
Dense clean_product(const Dense& a, const Dense& b);
Dense clean_product(const Sparse& a, const Sparse& b);

/// A positive size for each entry: the population of its group in `x`, or failing that of the largest group.
Vector typical_sizes(const VectorField& field, const Vector& x);

}  // namespace epijump::detail::analysis
