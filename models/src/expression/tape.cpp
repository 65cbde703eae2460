#include "models/tape.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

namespace epijump::detail::models {

Tape::Tape(const Graph& graph, std::span<const NodeId> roots, std::size_t input_rows)
    : groups(graph.groups()), inputs(input_rows), rows(input_rows + 1) {
  const auto order = graph.reachable(roots);
  std::unordered_map<NodeId, NodeId> last_user;
  for (const NodeId id : order) {
    for (int k = 0; k < arity(graph[id].op); ++k) last_user[graph[id].operands[k]] = id;
  }
  for (const NodeId root : roots) last_user[root] = std::numeric_limits<NodeId>::max();

  // Temporaries are reused as soon as they are dead, which keeps a block of lanes in the first-level cache.
  std::unordered_map<NodeId, std::uint32_t> row_of;
  std::vector<std::uint32_t> free_rows;
  for (const NodeId id : order) {
    const Node node = graph[id];
    std::uint32_t& row = row_of[id];
    if (is_slot(node.op)) {
      read.push_back(row = node.index);
    } else if (node.op == Op::time) {
      row = time_row();
    } else if (graph.is_fixed(id)) {
      row = rows++;
      fixed.push_back({row, node.op == Op::column ? graph.values(id) : std::vector{node.value}});
    } else {
      if (free_rows.empty()) free_rows.push_back(rows++);
      row = free_rows.back();
      free_rows.pop_back();
      const auto [a, b, c] = node.operands;
      const Coupling* matrix = node.op == Op::mix ? &graph.matrix(node.index) : nullptr;
      instructions.push_back({node.op, row, row_of.at(a), row_of.at(b), row_of.at(c), matrix});
      for (const NodeId operand : node.operands) {
        if (arity(graph[operand].op) == 0 || last_user[operand] != id) continue;
        free_rows.push_back(row_of.at(operand));
        last_user[operand] = operand;
      }
    }
  }
  for (const NodeId root : roots) results.push_back(row_of.at(root));
}

Evaluator::Evaluator(const Graph& graph, std::span<const NodeId> roots, std::size_t slots)
    : tape_(graph, roots, slots), rows_(tape_.rows * tape_.groups) {
  for (const auto& [index, values] : tape_.fixed) {
    for (std::size_t g = 0; g < tape_.groups; ++g) rows_[index * tape_.groups + g] = values[g % values.size()];
  }
}

void Evaluator::run(double t, std::span<const double> state) {
  const std::size_t groups = tape_.groups;
  for (const auto slot : tape_.read) std::copy_n(&state[slot * groups], groups, &rows_[slot * groups]);
  std::fill_n(&rows_[tape_.time_row() * groups], groups, t);
  for (const auto& instruction : tape_.instructions) {
    double* out = &rows_[instruction.out * groups];
    const double* a = row(instruction.a);
    const double* b = row(instruction.b);
    const double* c = row(instruction.c);
    if (instruction.op == Op::mix) {
      instruction.matrix->multiply(a, out);
    } else if (instruction.op == Op::total) {
      std::fill_n(out, groups, std::accumulate(a, a + groups, 0.0));
    } else {
      for (std::size_t g = 0; g < groups; ++g) out[g] = apply(instruction.op, a[g], b[g], c[g]);
    }
  }
}

GroupEvaluator::GroupEvaluator(const Graph& graph, std::span<const NodeId> roots, std::size_t slots)
    : tape_(graph, roots, slots), rows_(tape_.rows) {
  for (const auto& [row, values] : tape_.fixed) rows_[row] = values[0];
  std::erase_if(tape_.fixed, [](const Tape::Fixed& fixed) { return fixed.values.size() == 1; });
}

void GroupEvaluator::run(double t, std::size_t group, const double* inputs, std::size_t stride) {
  double* rows = rows_.data();
  for (const auto slot : tape_.read) rows[slot] = inputs[slot * stride];
  for (const auto& [row, values] : tape_.fixed) rows[row] = values[group];
  rows[tape_.time_row()] = t;
  for (const auto& step : tape_.instructions) {
    const double a = rows[step.a];
    const double b = rows[step.b];
    // These two are most of any tape, and quicker to test for than to jump to.
    rows[step.out] = step.op == Op::multiply ? a * b : step.op == Op::add ? a + b : apply(step.op, a, b, rows[step.c]);
  }
}

}  // namespace epijump::detail::models
