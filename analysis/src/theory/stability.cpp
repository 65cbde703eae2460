#include "theory/stability.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include "theory/on_surface.hpp"

namespace epijump::detail::analysis {
namespace {

using Complex = std::complex<double>;

/// Beyond this, coefficients worked out from the eigenvalues keep too few digits for a Routh table.
constexpr Index max_polynomial_degree = 12;

Dense jacobian_at(VectorField& field, const Conservation& totals, const Vector& x) {
  const Indices rates = where(field.jumps().cols(), [](Index) { return true; });
  const Sparse slopes = submatrix(field.rate_slopes(x), rates, totals.entries);
  if (!slopes.coeffs().allFinite()) throw NotApplicable("A rate has no finite slope at an equilibrium.");
  return clean_product(submatrix(field.jumps(), totals.entries, rates), slopes);
}

/// The Jacobian of sliding, in coordinates on the set that the totals and the surfaces fix.
Dense jacobian_along_surfaces(VectorField& field, const Conservation& totals, const Vector& x) {
  constexpr double dependent = 1e-9;  // A direction this close to a sum of the others holds nothing more.
  const auto jacobian = sliding_jacobian(field, x);
  if (!jacobian || !jacobian->coeffs().allFinite())
    throw NotApplicable("The conditions that hold an equilibrium do not determine how it would move along them.");
  Dense reduced = totals.reduce(dense(submatrix(*jacobian, totals.entries, totals.entries)));
  if (reduced.size() == 0) return reduced;
  const Dense held = held_directions(field, x)(Eigen::indexing::all, totals.entries);
  const Dense basis = null_space(clean_product(held, totals.lift()), dependent);
  if (basis.cols() == 0) return {};
  const Dense coordinates = product(inverse(product(Dense(basis.transpose()), basis)), Dense(basis.transpose()));
  return clean_product(coordinates, clean_product(reduced, basis));
}

/// What nsfd takes in full of each rate, instead of per head of its source.
Vector explicit_rates(VectorField& field, const Vector& x, const Vector& rates) {
  Vector result = Vector::Zero(rates.size());
  if (!field.switched()) return result;
  Dynamics dynamics(field.kinetics());
  const auto state = field.with_sides(x);
  const Index groups = field.groups();
  for (Index first = 0; first < rates.size(); first += groups) {
    const Channel& channel = field.channel_of(first);
    const auto source = std::ranges::find_if(channel.changes, [](const Term& change) { return change.amount < 0; });
    if (source == channel.changes.end() || channel.rate == field.kinetics().channels[first / groups].rate) continue;
    std::vector<double> emptied(state.begin(), state.end());
    std::fill_n(&emptied[source->slot * groups], groups, 0.0);
    const auto when_empty = dynamics.rates(0, emptied);
    for (Index k = first; k < first + groups; ++k)
      result[k] = when_empty[k] > 0 ? std::min(when_empty[k], rates[k]) : 0;
  }
  return result;
}

Stability verdict(double worst_growth) {
  return worst_growth > 0 ? Stability::unstable : worst_growth < 0 ? Stability::stable : Stability::neutral;
}

/// Multiplying out real factors keeps the coefficients real.
std::vector<double> polynomial_with_roots(const std::vector<Complex>& roots) {
  std::vector<double> p{1};
  for (const Complex& root : roots) {
    if (root.imag() < 0) continue;
    const bool pair = root.imag() > 0;
    p.resize(p.size() + 1 + pair);
    for (std::size_t k = p.size() - 1; k > 0; --k) {
      p[k] += -(1 + pair) * root.real() * p[k - 1] + (pair && k > 1 ? std::norm(root) * p[k - 2] : 0);
    }
  }
  return p;
}

/// The A of Mickens' step x' = x + h (A(x) x' + b(x)): each jump times its rate per head of its source.
Dense per_capita_flows(VectorField& field, const Conservation& totals, const Vector& x) {
  Vector rates = field.rates(x);
  rates -= explicit_rates(field, x, rates);
  const Sparse slopes = field.rate_slopes(x);
  Entries per_capita;
  for (Index k = 0; k < rates.size(); ++k) {
    const Channel& channel = field.channel_of(k);
    const auto is_source = [](const Term& change) { return change.amount < 0; };
    if (channel.net || std::ranges::count_if(channel.changes, is_source) > 1) {
      throw NotApplicable(
          fmt::format("Mickens' map needs transitions with at most one source, unlike '{}'.", channel.name));
    }
    const auto source = std::ranges::find_if(channel.changes, is_source);
    if (source == channel.changes.end()) continue;
    const Index entry = static_cast<Index>(source->slot) * field.groups() + k % field.groups();
    per_capita.emplace_back(k, entry, x[entry] != 0 ? rates[k] / x[entry] : slopes.coeff(k, entry));
  }
  const Sparse flows = product(field.jumps(), sparse(rates.size(), field.size(), per_capita));
  return dense(submatrix(flows, totals.entries, totals.entries));
}

}  // namespace

void judge_stability(VectorField& field, const Conservation& totals, Equilibrium& equilibrium) {
  const bool held = !equilibrium.surfaces.empty();
  auto values = eigenvalues(held ? jacobian_along_surfaces(field, totals, equilibrium.state)
                                 : totals.reduce(jacobian_at(field, totals, equilibrium.state)));
  const Stability without_freedom = held ? Stability::stable : Stability::neutral;
  equilibrium.stability = values.empty() ? without_freedom : verdict(values[0].real());
  const auto oscillation = std::ranges::find_if(values, [](const Complex& z) { return z.imag() > 0; });
  if (equilibrium.stability == Stability::stable && oscillation != values.end()) {
    equilibrium.period = 2 * std::numbers::pi / oscillation->imag();
  }
  if (field.size() <= max_polynomial_degree) {
    auto& polynomial = equilibrium.characteristic_polynomial = polynomial_with_roots(values);
    if (!values.empty()) equilibrium.routh = routh(polynomial);
    polynomial.resize(field.size() + 1);
  }
  equilibrium.structural_zeros = static_cast<int>(field.size() - std::ssize(values));
  const auto decaying = std::ranges::find_if(values, [](const Complex& z) { return z.real() < 0; });
  values.insert(decaying, equilibrium.structural_zeros, 0);
  equilibrium.eigenvalues = std::move(values);
}

// Differentiating the step at a fixed point gives 1 + h (1 - h A)^-1 J. Swapping the two factors leaves the
// eigenvalues alone, and gives a matrix that keeps the conserved totals.
void judge_map(VectorField& field, const Conservation& totals, double step, Equilibrium& equilibrium) {
  if (!equilibrium.surfaces.empty())
    throw NotApplicable("Mickens' map has no multipliers on a surface, where it is not smooth.");
  const Dense flows = per_capita_flows(field, totals, equilibrium.state);
  const Dense implicit = inverse(Dense::Identity(flows.rows(), flows.cols()) - step * flows);
  double worst = -INFINITY;
  auto& multipliers = equilibrium.map_eigenvalues;
  for (const Complex& z :
       eigenvalues(totals.reduce(clean_product(jacobian_at(field, totals, equilibrium.state), implicit)))) {
    multipliers.push_back(1.0 + step * z);
    worst = std::max(worst, 2 * z.real() + step * std::norm(z));  // Has the sign of |1 + h z| - 1.
  }
  equilibrium.map_stability = verdict(multipliers.empty() ? 0 : worst);
  multipliers.resize(field.size(), 1);
  std::ranges::stable_sort(multipliers, std::greater{}, [](const Complex& z) { return std::abs(z); });
}

void add_covariance(VectorField& field, const Conservation& totals, Equilibrium& equilibrium) {
  if (!equilibrium.surfaces.empty())
    throw NotApplicable("The linear noise approximation does not hold on a surface, so there is no covariance.");
  const Dense noise = dense(submatrix(field.diffusion(equilibrium.state), totals.entries, totals.entries));
  if (clean_product(totals.weights, noise).any()) {
    throw NotApplicable(
        "A total that the drift conserves is changed by single events, as when births d N balance "
        "deaths d. It wanders ever further, so there is no stationary covariance.");
  }
  const Dense lift = totals.lift();
  const Dense jacobian = totals.reduce(jacobian_at(field, totals, equilibrium.state));
  const Dense reduced = solve_lyapunov(jacobian, noise(totals.free, totals.free));
  Dense& covariance = equilibrium.covariance.emplace(Dense::Constant(field.size(), field.size(), NAN));
  covariance(totals.entries, totals.entries) = product(product(lift, reduced), Dense(lift.transpose()));
}

}  // namespace epijump::detail::analysis
