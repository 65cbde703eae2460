#include <algorithm>

#include "models/calculus.hpp"

namespace epijump::detail::models {
namespace {

/// coefficient * core, with the coefficient fixed.
struct Scaled {
  NodeId coefficient, core;
};

bool is_finite(const Graph& graph, NodeId fixed) {
  if (graph[fixed].op == Op::constant) return std::isfinite(graph[fixed].value);
  return std::ranges::all_of(graph.values(fixed), [](double x) { return std::isfinite(x); });
}

std::optional<Scaled> pull_out(Graph& graph, const Node& node, Scaled a, Scaled b) {
  switch (node.op) {
    case Op::negate: return Scaled{graph.make(Op::negate, a.coefficient), a.core};
    case Op::multiply:
    case Op::divide: {
      const NodeId coefficient = graph.make(node.op, a.coefficient, b.coefficient);
      if (!is_finite(graph, coefficient)) return std::nullopt;
      return Scaled{coefficient, graph.make(node.op, a.core, b.core)};
    }
    case Op::power:
      if (!graph.is(node.operands[1], 2)) return std::nullopt;
      return Scaled{graph.multiply(a.coefficient, a.coefficient), graph.multiply(a.core, a.core)};
    // Other sums stay as written, so that a difference that should be zero still is.
    case Op::add:
    case Op::subtract:
      if (a.coefficient != b.coefficient) return std::nullopt;
      return Scaled{a.coefficient, graph.make(node.op, a.core, b.core)};
    case Op::drop_residue: {
      if (!graph[a.coefficient].nonnegative) return std::nullopt;
      const NodeId ratio = graph.divide(b.coefficient, a.coefficient);
      if (!is_finite(graph, ratio)) return std::nullopt;
      return Scaled{a.coefficient, graph.make(node.op, a.core, graph.multiply(ratio, b.core))};
    }
    case Op::total:
    case Op::mix:
      if (graph[a.coefficient].op != Op::constant) return std::nullopt;
      return Scaled{a.coefficient, graph.remake(node, {a.core, a.core, a.core})};
    default: return std::nullopt;
  }
}

Scaled as_scaled(Graph& graph, NodeId root) {
  const NodeId one = graph.constant(1);
  std::unordered_map<NodeId, Scaled> scaled;
  for (const NodeId id : graph.reachable({&root, 1})) {
    const Node node = graph[id];
    Scaled result = graph.is_fixed(id) ? Scaled{id, one} : Scaled{one, id};
    if (arity(node.op) > 0) {
      result = pull_out(graph, node, scaled.at(node.operands[0]), scaled.at(node.operands[1])).value_or(result);
    }
    scaled[id] = result;
  }
  return scaled.at(root);
}

}  // namespace

Product as_product(Graph& graph, NodeId root) {
  const Scaled scaled = as_scaled(graph, root);
  Product product{scaled.coefficient};
  // Definitions that square each other would unfold into exponentially many factors.
  int unfoldings = 32;
  for (std::vector<std::pair<NodeId, bool>> pending{{scaled.core, true}}; !pending.empty();) {
    const auto [id, above] = pending.back();
    pending.pop_back();
    const Node node = graph[id];
    if ((node.op == Op::multiply || node.op == Op::divide) && unfoldings-- > 0) {
      pending.emplace_back(node.operands[1], above == (node.op == Op::multiply));
      pending.emplace_back(node.operands[0], above);
    } else if (!graph.is(id, 1)) {
      (above ? product.factors : product.divisors).push_back(id);
    }
  }
  return product;
}

NodeId as_node(Graph& graph, const Product& product) {
  NodeId above = product.coefficient;
  NodeId below = graph.constant(1);
  for (const NodeId factor : product.factors) above = graph.multiply(above, factor);
  for (const NodeId divisor : product.divisors) below = graph.multiply(below, divisor);
  return graph.divide(above, below);
}

std::optional<NodeId> without_factor(Graph& graph, NodeId root, NodeId factor) {
  std::unordered_map<NodeId, std::optional<NodeId>> quotients;
  const auto quotient_of = [&](NodeId id) -> std::optional<NodeId> {
    const Node node = graph[id];
    if (id == factor) return graph.constant(1);
    if (graph.is(id, 0)) return id;
    if (arity(node.op) == 0) return std::nullopt;
    const auto [x, y, z] = node.operands;
    const auto a = quotients.at(x);
    const auto b = quotients.at(y);
    const auto c = quotients.at(z);
    if ((node.op == Op::multiply || node.op == Op::divide || node.op == Op::negate) && a)
      return graph.make(node.op, *a, y);
    if (node.op == Op::multiply && b) return graph.multiply(x, *b);
    if ((node.op == Op::add || node.op == Op::subtract) && a && b) return graph.make(node.op, *a, *b);
    if (node.op == Op::select && b && c) return graph.make(Op::select, x, *b, *c);
    return std::nullopt;
  };
  for (const NodeId id : graph.reachable({&root, 1})) quotients[id] = quotient_of(id);
  return quotients.at(root);
}

std::vector<std::vector<std::size_t>> vanishing_sets(const Graph& graph, NodeId root) {
  using Sets = std::vector<std::vector<std::size_t>>;
  // A few small sets are all that callers can use; the caps keep this linear in the size of the expression.
  static constexpr std::size_t most_sets = 8;
  static constexpr std::size_t largest_set = 32;
  std::unordered_map<NodeId, Sets> sets;
  for (const NodeId id : graph.reachable({&root, 1})) {
    const Node node = graph[id];
    Sets result;
    if (node.op == Op::count) {
      result = {{node.index}};
    } else if (node.op == Op::multiply || (node.op == Op::min && node.nonnegative)) {
      result = sets.at(node.operands[0]);
      for (const auto& set : sets.at(node.operands[1])) result.push_back(set);
    } else if (node.op == Op::add || node.op == Op::subtract) {
      for (const auto& a : sets.at(node.operands[0])) {
        for (const auto& b : sets.at(node.operands[1]))
          std::ranges::set_union(a, b, std::back_inserter(result.emplace_back()));
      }
    } else if (node.op == Op::divide || node.op == Op::negate || node.op == Op::sqrt || node.op == Op::abs ||
               node.op == Op::tanh || node.op == Op::atan || node.op == Op::drop_residue ||
               (node.op == Op::power && graph[node.operands[1]].value > 0)) {
      result = sets.at(node.operands[0]);
    }
    std::erase_if(result, [](const std::vector<std::size_t>& set) { return set.size() > largest_set; });
    std::ranges::sort(result,
                      [](const auto& a, const auto& b) { return a.size() != b.size() ? a.size() < b.size() : a < b; });
    result.erase(std::unique(result.begin(), result.end()), result.end());
    result.resize(std::min(result.size(), most_sets));
    sets[id] = std::move(result);
  }
  return sets.at(root);
}

}  // namespace epijump::detail::models
