#include "theory/routes.hpp"

namespace epijump::detail::analysis {
namespace {

Vector stationary_shares(const Sparse& matrix, const Vector& guess) {
  const Index size = guess.size();
  if (size == 1) return Vector::Ones(1);
  const Vector imbalance = product(matrix, guess);
  const Vector turnover = product(absolute(matrix), guess);
  constexpr double rounding_of_flows = 1e-13;
  if (guess.sum() > 0 && (imbalance.array().abs() <= rounding_of_flows * turnover.array()).all())
    return guess / guess.sum();
  // With the busiest region held at 1, the balance of the others is a regular system.
  Index held = 0;
  turnover.maxCoeff(&held);
  const Indices others = where(size, [&](Index i) { return i != held; });
  const Vector inflow = gather(product(matrix, Vector(Vector::Unit(size, held))), others);
  const Vector shares = scatter(Vector::Ones(size), others, LinearSolver(submatrix(matrix, others, others))(-inflow));
  return shares.cwiseMax(0) / shares.sum();
}

}  // namespace

std::vector<Indices> attractors_of(const Sparse& arcs) {
  std::vector<Indices> components = strong_components(arcs);
  Indices first_member(arcs.cols());
  for (const Indices& component : components) {
    for (const Index i : component) first_member[i] = component[0];
  }
  std::vector<bool> leaks(arcs.cols());
  for_entries(arcs, [&](Index to, Index from, double) {
    if (first_member[to] != first_member[from]) leaks[first_member[from]] = true;
  });
  std::erase_if(components, [&](const Indices& component) { return leaks[component[0]]; });
  return components;
}

Routes::Routes(const Sparse& matrix, const Vector& population)
    : matrix_(matrix), attractors_(attractors_of(matrix)), shares_(Vector::Constant(matrix.cols(), -1)) {
  for (const Indices& members : attractors_) {
    const Vector shares = stationary_shares(submatrix(matrix, members, members), gather(population, members));
    shares_ = scatter(std::move(shares_), members, shares);
  }
  source_ = where(shares_.size(), [&](Index i) { return shares_[i] < 0; });
}

Vector Routes::limit(Vector people) const {
  const Vector zero = Vector::Zero(people.size());
  if (!source_.empty()) {
    // The time that the source's people spend in each of its regions gives all that ever flows out of it.
    const Vector stays = LinearSolver(submatrix(matrix_, source_, source_))(-gather(people, source_));
    people += product(matrix_, scatter(zero, source_, stays));
  }
  Vector result = zero;
  for (const Indices& members : attractors_) {
    result = scatter(std::move(result), members, gather(people, members).sum() * gather(shares_, members));
  }
  return result;
}

}  // namespace epijump::detail::analysis
