#include "methods/ssa/contacts.hpp"

#include <algorithm>

#include "models/calculus.hpp"

namespace epijump::detail::engine {
namespace {

/// Each term costs a table, and a share of every choice of a transition.
constexpr int most_unfoldings = 12;

bool spreads_counts(const Node& node) { return (node.uses & uses_coupling) && (node.uses & uses_counts); }

bool can_unfold(const Graph& graph, const Node& node) {
  if (!spreads_counts(node)) return false;
  if (node.op == Op::mix) return graph.matrix(node.index).nonnegative();
  if (node.op == Op::select) return graph.is(node.operands[2], 0) && spreads_counts(graph[node.operands[1]]);
  return node.op == Op::add;
}

/// Works on the last factor of `term`.
void unfold(Graph& graph, ContactRate term, int& unfoldings, std::vector<ContactRate>& terms) {
  Product product = as_product(graph, term.factors.back());
  const auto found = std::ranges::find_if(product.factors, [&](NodeId id) { return can_unfold(graph, graph[id]); });
  if (found == product.factors.end() || ++unfoldings > most_unfoldings) {
    terms.push_back(std::move(term));
    return;
  }
  const Node node = graph[*found];
  const auto [a, b, unused] = node.operands;
  const auto with = [&](NodeId replacement) {
    *found = replacement;
    term.factors.back() = as_node(graph, product);
    return term;
  };
  if (node.op == Op::add) {
    unfold(graph, with(a), unfoldings, terms);
    unfold(graph, with(b), unfoldings, terms);
  } else if (node.op == Op::select) {
    const NodeId open = graph.make(Op::select, a, graph.constant(1), graph.constant(0));
    unfold(graph, with(graph.multiply(open, b)), unfoldings, terms);
  } else {
    ContactRate longer = with(graph.constant(1));
    longer.matrices.push_back(node.index);
    longer.factors.push_back(a);
    unfold(graph, std::move(longer), unfoldings, terms);
  }
}

}  // namespace

std::vector<ContactRate> as_contacts(Graph& graph, NodeId rate) {
  const ContactRate whole{{rate}, {}};
  std::vector<ContactRate> terms;
  int unfoldings = 0;
  unfold(graph, whole, unfoldings, terms);
  const bool is_local = std::ranges::all_of(terms, [](const ContactRate& term) { return term.matrices.empty(); });
  return is_local || unfoldings > most_unfoldings ? std::vector{whole} : terms;
}

}  // namespace epijump::detail::engine
