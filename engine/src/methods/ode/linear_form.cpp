#include "methods/ode/linear_form.hpp"

#include <algorithm>

namespace epijump::detail::engine {

LinearForm::LinearForm(Graph& graph, NodeId root) {
  const NodeId one = graph.constant(1);
  // Users come after their operands, so the last node waiting has its whole coefficient.
  std::map<NodeId, double> waiting{{root, 1}};
  while (!waiting.empty()) {
    const auto [id, coefficient] = *waiting.rbegin();
    waiting.erase(id);
    const Node node = graph[id];
    const NodeId a = node.operands[0];
    const NodeId b = node.operands[1];
    if (node.op == Op::constant) {
      terms_[one] += coefficient * node.value;
    } else if (node.op == Op::negate) {
      waiting[a] -= coefficient;
    } else if (node.op == Op::add || node.op == Op::subtract) {
      waiting[a] += coefficient;
      waiting[b] += node.op == Op::add ? coefficient : -coefficient;
    } else if (node.op == Op::multiply && graph[a].op == Op::constant) {
      waiting[b] += coefficient * graph[a].value;
    } else if ((node.op == Op::multiply || node.op == Op::divide) && graph[b].op == Op::constant) {
      waiting[a] += apply(node.op, coefficient, graph[b].value, 0);
    } else {
      terms_[id] += coefficient;
    }
  }
  std::erase_if(terms_, [](const auto& term) { return term.second == 0; });
}

bool LinearForm::is_multiple(const LinearForm& other, double sign) const {
  constexpr double few_roundings = 1e-14;
  if (terms_.empty() || other.terms_.empty()) return false;
  const double factor = sign * std::abs(other.terms_.begin()->second / terms_.begin()->second);
  return std::ranges::equal(terms_, other.terms_, [&](const auto& mine, const auto& theirs) {
    return mine.first == theirs.first &&
           std::abs(factor * mine.second - theirs.second) <= few_roundings * std::abs(theirs.second);
  });
}

NodeId LinearForm::magnitude(Graph& graph) const {
  NodeId sum = graph.constant(0);
  for (const auto& [id, coefficient] : terms_) {
    // An infinite limit is never reached, and must not count as near.
    if (std::isfinite(coefficient)) sum = graph.add(sum, graph.times(std::abs(coefficient), graph.make(Op::abs, id)));
  }
  return sum;
}

}  // namespace epijump::detail::engine
