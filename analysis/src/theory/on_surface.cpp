#include "theory/on_surface.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <set>

#include "engine/sliding.hpp"

namespace epijump::detail::analysis {
namespace {

/// With its diagonal scaled to 1, a matrix whose inverse has larger entries is singular but for rounding.
constexpr double largest_inverse = 1e10;
/// A slope is zero if its terms cancel to this share.
constexpr double cancelled_share = 1e-12;

/// For many surfaces only the diagonal is inverted, which is exact unless they act on each other.
std::optional<Sparse> inverse_control(const Sparse& control) {
  const Sparse scales = diagonal(Vector(control.diagonal()).cwiseInverse());
  if (!scales.coeffs().allFinite()) return std::nullopt;
  if (control.rows() > max_dense_size) return scales;
  const Dense inverted = inverse(dense(product(scales, control)));
  if (!(inverted.array().abs() < largest_inverse).all()) return std::nullopt;
  return product(Sparse(inverted.sparseView()), scales);
}

}  // namespace

std::vector<HeldCondition> held_conditions(VectorField& field, const Vector& x) {
  if (!field.switched()) return {};
  const Vector rates = field.rates(x);
  const std::size_t groups = field.groups();
  std::set<std::size_t> held_rates;
  for (const Contact& contact : field.sliding().held()) {
    for (const std::size_t i : contact.members)
      held_rates.insert(field.switched()->surfaces[i / groups].channel * groups + i % groups);
  }
  std::vector<HeldCondition> conditions;
  for (const std::size_t k : held_rates) {
    const std::string group = fmt::format("{}", fmt::join(field.system().labels(k % groups), ","));
    conditions.push_back({field.system().channels[k / groups].name, group, rates[static_cast<Index>(k)]});
  }
  return conditions;
}

// The weights w keep the speeds r(x, w) at zero, so dw/dx = -(dr/dw)^-1 dr/dx.
std::optional<Sparse> sliding_jacobian(VectorField& field, const Vector& x) {
  const Sparse fixed = field.jacobian(x);
  if (!field.switched() || field.sliding().held().empty()) return fixed;
  Sliding& sliding = field.sliding();
  const auto state = field.with_sides(x);
  const auto inverted = inverse_control(sliding.control(0, state, sliding.held(), {}));
  if (!inverted) return std::nullopt;
  const Sparse jumps = submatrix(sliding.jumps(0, state, sliding.held()), field.all(),
                                 where(inverted->rows(), [](Index) { return true; }));
  const Sparse through_weights = product(jumps, product(*inverted, sliding.gradients(0, state, sliding.held(), {})));
  return mapped(plus(fixed, -1, through_weights), [&](Index i, Index j, double slope) {
    return std::abs(slope) <= cancelled_share * std::abs(fixed.coeff(i, j)) ? 0 : slope;
  });
}

Dense held_directions(VectorField& field, const Vector& x) {
  Sliding& sliding = field.sliding();
  const auto state = field.with_sides(x);
  std::vector<Contact> second_order = sliding.held();
  std::erase_if(second_order, [](const Contact& contact) { return contact.order < 2; });
  const Dense normals = dense(sliding.gradients(0, state, sliding.held(), 0));
  Dense rows(normals.rows() + std::ssize(second_order), field.size());
  rows.topRows(normals.rows()) = normals;
  rows.bottomRows(std::ssize(second_order)) = dense(sliding.gradients(0, state, second_order, 1));
  for (auto row : rows.rowwise()) row.normalize();
  return rows;
}

}  // namespace epijump::detail::analysis
