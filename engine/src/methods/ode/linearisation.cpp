#include "engine/linearisation.hpp"

#include "models/calculus.hpp"

namespace epijump::detail::engine {
namespace {

using Triplets = std::vector<Eigen::Triplet<double>>;

SparseMatrix from_triplets(std::size_t rows, std::size_t columns, const Triplets& triplets) {
  SparseMatrix matrix(static_cast<Eigen::Index>(rows), static_cast<Eigen::Index>(columns));
  matrix.setFromTriplets(triplets.begin(), triplets.end());
  return matrix;
}

SparseMatrix mean_jumps(const Kinetics& kinetics, bool with_travel) {
  const std::size_t groups = kinetics.groups();
  Triplets triplets;
  for (std::size_t j = 0; j < kinetics.channels.size(); ++j) {
    if (kinetics.channels[j].travels && !with_travel) continue;
    for (const Term& change : kinetics.channels[j].changes) {
      for (std::size_t g = 0; g < groups; ++g) {
        triplets.emplace_back(change.slot * groups + g, j * groups + g, change.amount);
        if (!kinetics.channels[j].travels) continue;
        kinetics.travel_of(kinetics.channels[j]).destinations.for_row(g, [&](std::size_t to, double share) {
          triplets.emplace_back(change.slot * groups + to, j * groups + g, share);
        });
      }
    }
  }
  return from_triplets(kinetics.state_size(), kinetics.channels.size() * groups, triplets);
}

}  // namespace

SparseMatrix to_sparse(const Coupling& coupling, std::size_t groups) {
  Triplets triplets;
  for (std::size_t g = 0; g < groups; ++g) {
    coupling.for_row(g, [&](std::size_t other, double value) { triplets.emplace_back(g, other, value); });
  }
  return from_triplets(groups, groups, triplets);
}

SparseSlopes::SparseSlopes(const Kinetics& kinetics, std::span<const NodeId> roots, std::size_t first_slot,
                           std::size_t slots)
    : groups_(kinetics.groups()), slots_(slots) {
  Graph graph = kinetics.graph;
  // Inputs are numbered: the slots of the range, then the couplings, inner ones first.
  std::vector<std::pair<std::size_t, NodeId>> inputs;
  std::vector<NodeId> results;
  const auto differentiate = [&](std::span<const NodeId> expressions) {
    Partials partials{expressions.size()};
    for (const auto& [input, node] : inputs) {
      const auto slopes = derivatives(graph, expressions, node);
      for (std::size_t e = 0; e < slopes.size(); ++e) {
        if (graph.is(slopes[e], 0)) continue;
        partials.entries.push_back({e, input, results.size()});
        results.push_back(slopes[e]);
      }
    }
    partials_.push_back(std::move(partials));
  };
  for (const NodeId id : graph.reachable(roots)) {
    const Node node = graph[id];
    if (is_slot(node.op) && node.index >= first_slot && node.index < first_slot + slots)
      inputs.emplace_back(node.index - first_slot, id);
    if (!is_coupling(node.op)) continue;
    differentiate(std::span(node.operands.data(), 1));
    inputs.emplace_back(slots + matrices_.size(), id);
    Triplets ones;
    for (std::size_t g = 0; g < groups_; ++g) ones.emplace_back(0, g, 1.0);
    matrices_.push_back(node.op == Op::mix ? to_sparse(graph.matrix(node.index), groups_)
                                           : from_triplets(1, groups_, ones));
  }
  differentiate(roots);
  evaluator_.emplace(graph, results, kinetics.slots);
}

SparseMatrix SparseSlopes::assemble(const Partials& partials, const std::vector<SparseMatrix>& coupling_slopes,
                                    const SparseMatrix* directions) const {
  const std::size_t rows = partials.expressions * groups_;
  // One list for the slots, then one for each coupling.
  std::vector<Triplets> triplets(1 + coupling_slopes.size());
  for (const auto& [expression, input, root] : partials.entries) {
    const auto slopes = (*evaluator_)[root];
    for (std::size_t g = 0; g < groups_; ++g) {
      if (slopes[g] == 0) continue;
      if (input < slots_) {
        triplets[0].emplace_back(expression * groups_ + g, input * groups_ + g, slopes[g]);
      } else if (input - slots_ < coupling_slopes.size()) {
        const std::size_t k = input - slots_;
        triplets[1 + k].emplace_back(expression * groups_ + g, coupling_slopes[k].rows() == 1 ? 0 : g, slopes[g]);
      }
    }
  }
  SparseMatrix result = from_triplets(rows, slots_ * groups_, triplets[0]);
  if (directions) result = result * *directions;
  for (std::size_t k = 0; k < coupling_slopes.size(); ++k) {
    if (triplets[1 + k].empty()) continue;
    result += SparseMatrix(from_triplets(rows, coupling_slopes[k].rows(), triplets[1 + k]) * coupling_slopes[k]);
  }
  return result;
}

SparseMatrix SparseSlopes::at(double t, std::span<const double> state, const SparseMatrix* directions) {
  evaluator_->run(t, state);
  std::vector<SparseMatrix> coupling_slopes;
  for (std::size_t k = 0; k < matrices_.size(); ++k) {
    coupling_slopes.emplace_back(matrices_[k] * assemble(partials_[k], coupling_slopes, directions));
  }
  return assemble(partials_.back(), coupling_slopes, directions);
}

SparseMatrix SparseSlopes::within_groups(double t, std::span<const double> state) {
  evaluator_->run(t, state);
  return assemble(partials_.back(), {}, nullptr);
}

Linearisation::Linearisation(const Kinetics& kinetics)
    : kinetics_(kinetics),
      jumps_(mean_jumps(kinetics, true)),
      local_jumps_(mean_jumps(kinetics, false)),
      rate_slopes_(kinetics, kinetics.rates(), 0, kinetics.compartments) {}

// Power iteration. Its first rounds would mistake a chain of large terms, which feeds nothing back, for a fast mode.
double Linearisation::coupling_rate(double t, std::span<const double> state) {
  constexpr int rounds = 4;
  const SparseMatrix local = local_jacobian(t, state);
  Eigen::VectorXd direction(local.cols());
  for (Eigen::Index i = 0; i < direction.size(); ++i) direction[i] = 1.1 + std::sin(static_cast<double>(i * i + 1));
  for (int round = 0; round < rounds && direction.any(); ++round) {
    direction.normalize();
    const SparseMatrix column = direction.sparseView();
    const Eigen::VectorXd rates = Eigen::MatrixXd(rate_slopes_.at(t, state, &column));
    const Eigen::VectorXd rest = jumps_ * rates - local * direction;
    direction = rest.head(direction.size());
  }
  return direction.norm();
}

SparseMatrix Linearisation::diffusion(std::span<const double> rates) const {
  const std::size_t groups = kinetics_.groups();
  Triplets triplets;
  for (std::size_t j = 0; j < kinetics_.channels.size(); ++j) {
    const Channel& channel = kinetics_.channels[j];
    for (std::size_t g = 0; g < groups; ++g) {
      const double rate = rates[j * groups + g];
      for (const Term& a : channel.changes) {
        for (const Term& b : channel.changes) {
          triplets.emplace_back(a.slot * groups + g, b.slot * groups + g, a.amount * b.amount * rate);
        }
      }
      if (!channel.travels) continue;
      const std::size_t first = channel.changes[0].slot * groups;
      kinetics_.travel_of(channel).destinations.for_row(g, [&](std::size_t to, double share) {
        triplets.emplace_back(first + to, first + to, share * rate);
        triplets.emplace_back(first + to, first + g, -share * rate);
        triplets.emplace_back(first + g, first + to, -share * rate);
      });
    }
  }
  return from_triplets(kinetics_.state_size(), kinetics_.state_size(), triplets);
}

}  // namespace epijump::detail::engine
