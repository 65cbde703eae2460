// Runs a tape over rows of lanes, one instruction at a time.
#pragma once

#include "engine/namespace.hpp"
#include "models/tape.hpp"
#include "simd/chain.hpp"
#include "simd/rows.hpp"

namespace epijump::detail::engine {

/// A column is a run if the tape has one group, and a group otherwise. An evaluator reads its inputs where they lie,
/// so the results of one can be the inputs of another.
class VectorEvaluator {
 public:
  /// The most vectors that one turn of an instruction's loop handles.
  static constexpr std::size_t unrolled = 4;

  struct Operand {
    const double* row;
    std::size_t mask;  ///< Applied to each column number: 0 for a constant, which is stored for one turn only.
  };
  /// Consecutive products with one matrix are done together.
  struct Mixes {
    const Coupling* matrix;
    std::vector<Coupling::Pair> pairs;
  };
  struct Step {
    Op op;
    double* out;
    Operand a, b, c;
    const Mixes* mixes;
    void (*kernel)(const Step&, std::size_t columns);
  };

  /// `inputs` has a row for each input of the tape; those it does not read may be null or left out.
  /// With `chained`, a block that is over half full runs as a Chain if it can.
  VectorEvaluator(const Tape& tape, std::size_t columns, std::span<const double* const> inputs, const double* time,
                  bool chained = false);

  /// Over the first `columns` columns, and perhaps a few more.
  void run(std::size_t columns) const {
    if (chain_ && 2 * columns > block_lanes) return chain_->run();
    for (const Step& step : steps_) step.kernel(step, columns);
  }
  /// The row of a root. It may be an input, or shared with another root.
  const double* operator[](std::size_t root) const { return results_[root]; }

 private:
  /// Returns whether the last step could take this product on.
  bool join_mixes(const Coupling* matrix, Coupling::Pair pair);

  Rows rows_, constants_;
  std::vector<std::unique_ptr<Mixes>> mixes_;
  std::vector<Step> steps_;
  std::optional<Chain> chain_;
  std::vector<const double*> results_;
};

}  // namespace epijump::detail::engine
