// Expressions compiled to a list of instructions over numbered rows, and the plain way to run such a list.
#pragma once

#include "models/graph.hpp"

namespace epijump::detail::models {

/// Rows 0 to inputs - 1 hold the slots, and the next holds the time. Fixed values and temporaries follow.
struct Tape {
  struct Instruction {
    Op op;
    std::uint32_t out, a, b, c;
    const Coupling* matrix;
  };
  struct Fixed {
    std::uint32_t row;
    std::vector<double> values;  ///< One, or one per group.
  };

  /// The tape points to the graph's matrices, which live as long as the graph or any copy of it.
  Tape(const Graph& graph, std::span<const NodeId> roots, std::size_t input_rows);

  std::size_t time_row() const { return inputs; }

  std::size_t groups, inputs, rows;
  std::vector<Instruction> instructions;
  std::vector<Fixed> fixed;
  std::vector<std::uint32_t> read;     ///< The slots that the roots depend on.
  std::vector<std::uint32_t> results;  ///< The row of each root.
};

/// Evaluates expressions in all groups. A state holds slot s of group g at s * groups + g.
class Evaluator {
 public:
  Evaluator(const Graph& graph, std::span<const NodeId> roots, std::size_t slots);

  void run(double t, std::span<const double> state);
  /// A root's value in each group, as of the last run.
  std::span<const double> operator[](std::size_t root) const { return {row(tape_.results[root]), tape_.groups}; }

 private:
  const double* row(std::size_t index) const { return rows_.data() + index * tape_.groups; }

  Tape tape_;
  std::vector<double> rows_;
};

/// Evaluates expressions without `mix` or `total` in one group at a time.
class GroupEvaluator {
 public:
  GroupEvaluator(const Graph& graph, std::span<const NodeId> roots, std::size_t slots);

  /// Slot s is read from inputs[s * stride].
  void run(double t, std::size_t group, const double* inputs, std::size_t stride = 1);
  double operator[](std::size_t root) const { return rows_[tape_.results[root]]; }

 private:
  Tape tape_;
  std::vector<double> rows_;
};

}  // namespace epijump::detail::models
