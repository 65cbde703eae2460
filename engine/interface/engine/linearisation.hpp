// Exact sparse derivatives of the ODE limit, assembled from the factored model by the chain rule.
#pragma once

#include <Eigen/SparseCore>

#include "engine/namespace.hpp"
#include "models/system.hpp"
#include "models/tape.hpp"

namespace epijump::detail::engine {

using SparseMatrix = Eigen::SparseMatrix<double>;

/// The derivatives of expressions, in every group, with respect to a range of slots. Holds scratch space.
class SparseSlopes {
 public:
  SparseSlopes(const Kinetics& kinetics, std::span<const NodeId> roots, std::size_t first_slot, std::size_t slots);

  /// Has a row for each root and group, and a column for each slot of the range and group. Given `directions`, it is
  /// multiplied by them, without ever holding the dense block that a total makes.
  SparseMatrix at(double t, std::span<const double> state, const SparseMatrix* directions = nullptr);
  /// As if every mix and total were a constant, so that no entry joins two groups.
  SparseMatrix within_groups(double t, std::span<const double> state);

 private:
  /// The derivatives of some expressions with respect to the slots and the couplings within them.
  struct Partials {
    struct Entry {
      std::size_t expression, input, root;
    };
    std::size_t expressions = 0;
    std::vector<Entry> entries;
  };

  SparseMatrix assemble(const Partials& partials, const std::vector<SparseMatrix>& coupling_slopes,
                        const SparseMatrix* directions) const;

  std::size_t groups_, slots_;
  std::vector<SparseMatrix> matrices_;  ///< Of each coupling; for a total, one row of ones.
  std::vector<Partials> partials_;      ///< Of each coupling's operand, and last of the roots.
  std::optional<Evaluator> evaluator_;
};

/// Rows and columns are laid out like a state (slot * groups + group) or like rates (channel * groups + group).
/// Holds scratch space, so each thread needs its own.
class Linearisation {
 public:
  explicit Linearisation(const Kinetics& kinetics);

  /// The mean jump of each channel: drift = jumps() * rates. It has a row for every entry of the state.
  const SparseMatrix& jumps() const { return jumps_; }

  /// The derivative of each rate with respect to each compartment.
  SparseMatrix rate_slopes(double t, std::span<const double> state) { return rate_slopes_.at(t, state); }

  /// The derivative of the drift of every entry of the state with respect to each compartment.
  SparseMatrix jacobian(double t, std::span<const double> state) { return jumps_ * rate_slopes(t, state); }

  /// The part of it that is left without travel, and with every mix and total held constant: a block for each group.
  SparseMatrix local_jacobian(double t, std::span<const double> state) {
    return local_jumps_ * rate_slopes_.within_groups(t, state);
  }

  /// The spectral radius of the rest, roughly.
  double coupling_rate(double t, std::span<const double> state);

  /// The diffusion matrix: the sum of jump * jump^T * rate, with each link of the mobility graph as its own jump.
  SparseMatrix diffusion(std::span<const double> rates) const;

 private:
  const Kinetics& kinetics_;
  SparseMatrix jumps_, local_jumps_;
  SparseSlopes rate_slopes_;
};

/// A coupling written out over all groups.
SparseMatrix to_sparse(const Coupling& coupling, std::size_t groups);

}  // namespace epijump::detail::engine
