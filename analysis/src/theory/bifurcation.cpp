// The direction of the bifurcation at R0 = 1 (van den Driessche and Watmough, 2002).
#include "analysis/namespace.hpp"
#include "models/calculus.hpp"
#include "theory/conservation.hpp"
#include "theory/threshold.hpp"

namespace epijump::detail::analysis {
namespace {

/// The exact derivatives of the roots along a direction in the space of states.
std::vector<NodeId> along(Graph& graph, std::span<const NodeId> roots, const std::vector<NodeId>& direction) {
  // The slope of each slot and coupling; the operand of a coupling only holds earlier ones.
  std::vector<std::pair<NodeId, NodeId>> inputs;
  const auto chain = [&](std::span<const NodeId> expressions) {
    std::vector<NodeId> slopes(expressions.size(), graph.constant(0));
    for (const auto& [input, slope] : inputs) {
      const auto partials = derivatives(graph, expressions, input);
      for (std::size_t e = 0; e < slopes.size(); ++e)
        slopes[e] = graph.add(slopes[e], graph.multiply(partials[e], slope));
    }
    return slopes;
  };
  for (const NodeId id : graph.reachable(roots)) {
    const Node node = graph[id];
    if (is_slot(node.op) && node.index < direction.size()) inputs.emplace_back(id, direction[node.index]);
    if (!is_coupling(node.op)) continue;
    const NodeId inner = chain(std::span(node.operands.data(), 1))[0];
    inputs.emplace_back(id, graph.remake(node, {inner, inner, inner}));
  }
  return chain(roots);
}

Vector rate_curvatures(VectorField& field, const Vector& x, const Vector& w) {
  const System& system = field.kinetics();
  Graph graph = system.graph;
  std::vector<NodeId> direction;
  for (Index i = 0; i < w.size(); i += field.groups())
    direction.push_back(graph.column({&w[i], &w[i] + field.groups()}));
  Evaluator evaluator(graph, along(graph, along(graph, system.rates(), direction), direction), system.slots);
  evaluator.run(0, field.with_sides(x));
  Vector curvatures(field.jumps().cols());
  for (Index k = 0; k < curvatures.size(); ++k) curvatures[k] = evaluator[k / field.groups()][k % field.groups()];
  return curvatures;
}

/// The non-negative null vector of a singular M-matrix, by inverse iteration.
Vector null_vector(const Sparse& a, const Vector& rates) {
  // The shift makes the matrix regular, and each round shrinks all other directions by about as much.
  constexpr double shift = 1e-11;
  constexpr int rounds = 6;
  const LinearSolver solver(plus(a, shift, diagonal(rates)));
  Vector x = Vector::Ones(a.rows());
  for (int round = 0; round < rounds; ++round) x = solver(rates.cwiseProduct(x)).normalized();
  return x / x.sum();
}

/// Completes the infected part of a null vector: the other entries follow, and the conserved totals stay put.
Vector with_uninfected(VectorField& field, const Vector& x, const Dense& jacobian, const Vector& infected_part) {
  const Conservation totals(field, x, where(field.size(), [&](Index i) { return !field.is_tally(i); }));
  const Indices uninfected = where(field.size(), [&](Index i) { return !field.is_tally(i) && !field.is_infected(i); });
  const Vector w = scatter(Vector::Zero(field.size()), field.infected(), infected_part);
  Dense equations = jacobian;
  for (Index row = 0; row < totals.count(); ++row) {
    equations.row(totals.entries[totals.pivots[row]]) = scatter(0 * w, totals.entries, totals.weights.row(row));
  }
  const Dense block = equations(uninfected, uninfected);
  const auto values = eigenvalues(block);
  if (std::ranges::count(values, 0.0)) {
    throw NotApplicable(
        "The disease-free state is one of a continuum, so no single endemic branch leaves it at R0 = 1.");
  }
  return scatter(w, uninfected, solve(block, -gather(product(equations, Dense(w)), uninfected)));
}

}  // namespace

Bifurcation bifurcation(VectorField& field, const Vector& disease_free, const Invasion& invasion,
                        const Threshold& threshold) {
  if (threshold.tied()) {
    throw NotApplicable(
        "Several strains or regions reach R0 = 1 together, so the bifurcation has no single direction.");
  }
  const Indices carried = threshold.entries();
  const Invasion part = invasion.part(carried);
  const Sparse critical = plus(part.v, -1 / threshold.r0(), part.f);
  const Vector rates = part.v.diagonal();
  const Vector none = Vector::Zero(invasion.v.rows());
  const Vector w_infected = scatter(none, carried, null_vector(critical, rates));
  const Vector v_infected = scatter(none, carried, null_vector(transposed(critical), rates));
  const Vector v = scatter(Vector::Zero(field.size()), field.infected(), v_infected / v_infected.dot(w_infected));

  const Sparse jumps = mapped(field.jumps(), [&](Index entry, Index rate, double amount) {
    // What F leaves to V, the loss of a case that an infection replaces, keeps its rate.
    const bool scaled = field.channel_of(rate).infections > 0 && (amount > 0 || !field.is_infected(entry));
    return scaled ? amount / threshold.r0() : amount;
  });
  const Vector w =
      with_uninfected(field, disease_free, clean_product(jumps, field.rate_slopes(disease_free)), w_infected);
  const Vector terms = product(transposed(jumps), v).cwiseProduct(rate_curvatures(field, disease_free, w)) / 2;
  constexpr double cancelled = 1e-9;  // The null vectors are no more accurate.
  if (!(std::abs(terms.sum()) > cancelled * terms.lpNorm<1>())) {
    throw NotApplicable(
        "The second-order term at R0 = 1 is zero or not finite, so it gives the bifurcation no direction.");
  }
  return {terms.sum() < 0 ? Bifurcation::Direction::forward : Bifurcation::Direction::backward, terms.sum()};
}

}  // namespace epijump::detail::analysis
