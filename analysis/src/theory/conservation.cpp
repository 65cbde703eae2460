#include "theory/conservation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <random>

namespace epijump::detail::analysis {
namespace {

/// As shares of the terms that make up a value: what is rounding in one product, in a factorisation, and in a total
/// with weights from that factorisation.
constexpr double product_rounding = 1e-13;
constexpr double pivot_rounding = 1e-12;
constexpr double total_rounding = 1e-11;
/// A total is solved for an entry that has at least this share of its largest weight.
constexpr double least_pivot_share = 1e-3;
constexpr double nearly_whole = 1e-5;

Dense without_rounding(const Dense& values, const Dense& sizes) {
  return (values.array().abs() <= product_rounding * sizes.array()).select(0, values);
}

/// The drift at scattered states, a row each. Births d N against deaths d keep N although no jump does, so the
/// totals cannot be read from the jumps. `sizes` gets the size of the terms that make up each value.
Dense sample_drift(VectorField& field, const Vector& typical, const Indices& entries, Dense& sizes) {
  const Index size = std::ssize(entries);
  const Index samples = 2 * size + 30;
  const Vector centre = gather(typical_sizes(field, typical), entries);
  const Sparse jump_sizes = absolute(field.jumps());
  const Indices outside =
      where(field.size(), [&](Index i) { return !field.is_tally(i) && !std::ranges::binary_search(entries, i); });
  std::mt19937_64 random;
  const auto uniform = [&] { return std::ldexp(static_cast<double>(random()), -64); };
  Dense drifts = sizes = Dense::Zero(samples, size);
  for (Index row = 0, tries = 0; row < samples && tries < 10 * samples; ++tries) {
    // Some states spread over many decades, to reach both sides of any threshold in a rate.
    const double decades = tries % 3 == 0 ? 8 : 2;
    const double level = std::pow(10, 1 - 3 * uniform());
    Vector x = centre;
    for (double& count : x) count *= level * std::pow(10, -decades * uniform());
    const Vector state = scatter(Vector::Zero(field.size()), entries, x);
    // No spread of states finds the far side of a condition such as Stock > 0.
    const bool any_side = field.switched() && outside.empty() && tries % 2 == 1;
    const Vector rates = any_side ? field.rates_on_any_side(state, uniform) : field.rates(state);
    if (!rates.allFinite()) continue;
    // Where a rate leads out of the entries, no path stays within them.
    if (gather(product(field.jumps(), rates), outside).cwiseMax(0).any()) continue;
    const Vector terms = gather(product(jump_sizes, Vector(rates.cwiseAbs())), entries);
    const double unit = terms.maxCoeff() > 0 ? terms.maxCoeff() : 1;
    drifts.row(row) = gather(product(field.jumps(), rates), entries) / unit;
    sizes.row(row++) = terms / unit;
  }
  return drifts;
}

}  // namespace

Dense clean_product(const Dense& a, const Dense& b) {
  return without_rounding(product(a, b), product(Dense(a.cwiseAbs()), Dense(b.cwiseAbs())));
}

Dense clean_product(const Sparse& a, const Sparse& b) {
  return without_rounding(dense(product(a, b)), dense(product(absolute(a), absolute(b))));
}

Vector typical_sizes(const VectorField& field, const Vector& x) {
  const Vector people = field.population(x);
  const double largest = people.maxCoeff() > 0 ? people.maxCoeff() : 1;
  Vector sizes(field.size());
  for (Index i = 0; i < field.size(); ++i)
    sizes[i] = people[i % field.groups()] > 0 ? people[i % field.groups()] : largest;
  return sizes;
}

Conservation::Conservation(VectorField& field, const Vector& typical, Indices support) : entries(std::move(support)) {
  const Index size = std::ssize(entries);
  if (size == 0) return;
  Dense sizes;
  const Dense drifts = sample_drift(field, typical, entries, sizes);
  Vector units = sizes.colwise().maxCoeff();
  for (double& unit : units) unit = unit > 0 ? 1 / unit : 1;
  weights = (units.asDiagonal() * null_space(drifts * units.asDiagonal(), pivot_rounding)).transpose();

  for (Index row = 0; row < count(); ++row) {
    const double large = least_pivot_share * weights.row(row).lpNorm<Eigen::Infinity>();
    const Indices candidates = where(size, [&](Index k) { return std::abs(weights(row, k)) >= large; });
    pivots.push_back(std::ranges::min(candidates, {}, [&](Index k) { return field.is_infected(entries[k]); }));
    const Vector total = weights.row(row) / weights(row, pivots[row]);
    for (Index other = 0; other < count(); ++other)
      weights.row(other) -= weights(other, pivots[row]) * total.transpose();
    weights.row(row) = total;
  }
  for (Index row = 0; row < count(); ++row) {
    // Weights are nearly always whole numbers, and are made exactly so if the total is still conserved then.
    Dense whole = weights.row(row).transpose();
    for (double& weight : whole.reshaped())
      weight = std::abs(weight - std::round(weight)) < nearly_whole ? std::round(weight) : weight;
    const Dense leak = product(drifts, whole).cwiseAbs() - total_rounding * product(sizes, Dense(whole.cwiseAbs()));
    if (leak.maxCoeff() <= 0) weights.row(row) = whole.transpose();
  }
  free = where(size, [&](Index k) { return std::ranges::count(pivots, k) == 0; });
}

Dense Conservation::lift() const {
  Dense result = Dense::Zero(std::ssize(entries), std::ssize(free));
  for (Index j = 0; j < result.cols(); ++j) {
    result(free[j], j) = 1;
    for (Index row = 0; row < count(); ++row) result(pivots[row], j) = -weights(row, free[j]);
  }
  return result;
}

Dense Conservation::reduce(const Dense& a) const { return clean_product(Dense(a(free, Eigen::indexing::all)), lift()); }

std::vector<std::string> Conservation::describe(const VectorField& field) const {
  std::vector<std::string> totals(count());
  for (Index row = 0; row < count(); ++row) {
    const Vector all = scatter(Vector::Zero(field.size()), entries, weights.row(row));
    std::string& text = totals[row];
    // The later stages of a wait have the weight of the first.
    for (Index i = 0; i < static_cast<Index>(field.system().named_compartments) * field.groups(); ++i) {
      if (all[i] == 0) continue;
      const bool alike =
          field.groups() > 1 && i % field.groups() == 0 && (all.segment(i, field.groups()).array() == all[i]).all();
      text += all[i] < 0 ? (text.empty() ? "-" : " - ") : (text.empty() ? "" : " + ");
      if (std::abs(all[i]) != 1) text += fmt::format("{:.6g} ", std::abs(all[i]));
      text += alike ? fmt::format("total({})", field.system().slot_names[i / field.groups()]) : field.name(i);
      if (alike) i += field.groups() - 1;
    }
  }
  std::ranges::sort(totals);
  return totals;
}

}  // namespace epijump::detail::analysis
