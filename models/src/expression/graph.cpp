#include "models/graph.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <unordered_set>

namespace epijump::detail::models {
namespace {

bool stays_nonnegative(Op op, bool a, bool b, bool c) {
  switch (op) {
    case Op::exp:
    case Op::sqrt:
    case Op::factorial:
    case Op::abs: return true;
    case Op::tanh:
    case Op::atan:
    case Op::floor:
    case Op::total:
    case Op::power: return a;
    case Op::add:
    case Op::multiply:
    case Op::divide:
    case Op::min: return a && b;
    case Op::max: return a || b;
    case Op::select: return b && c;
    default: return is_condition(op);
  }
}

}  // namespace

std::size_t Graph::Hash::operator()(const Node& node) const {
  auto hash = std::bit_cast<std::uint64_t>(node.value) + static_cast<std::uint64_t>(node.op);
  for (const auto part : {node.operands[0], node.operands[1], node.operands[2], node.index}) {
    hash = (std::rotl(hash, 29) ^ part) * 0x9e3779b97f4a7c15;
  }
  return hash;
}

NodeId Graph::intern(const Node& node) {
  const auto [entry, added] = known_.try_emplace(node, static_cast<NodeId>(nodes_.size()));
  if (added) nodes_.push_back(node);
  return entry->second;
}

NodeId Graph::constant(double value) { return intern({.value = value == 0 ? 0 : value, .nonnegative = value >= 0}); }

NodeId Graph::column(std::vector<double> per_group) {
  if (std::ranges::all_of(per_group, [&](double x) { return x == per_group[0]; })) return constant(per_group[0]);
  const bool nonnegative = std::ranges::all_of(per_group, [](double x) { return x >= 0; });
  const auto index = static_cast<std::uint32_t>(columns_.size());
  columns_.push_back(std::make_shared<const std::vector<double>>(std::move(per_group)));
  return intern({.op = Op::column, .index = index, .uses = uses_columns, .nonnegative = nonnegative});
}

NodeId Graph::leaf(Op op, std::size_t index) {
  const Uses uses = op == Op::count ? uses_counts : op == Op::variable ? uses_variables : uses_time;
  return intern(
      {.op = op, .index = static_cast<std::uint32_t>(index), .uses = uses, .nonnegative = op != Op::variable});
}

double Graph::value(NodeId id, std::size_t group) const {
  return nodes_[id].op == Op::column ? (*columns_[nodes_[id].index])[group] : nodes_[id].value;
}

std::vector<double> Graph::values(NodeId id) const {
  return nodes_[id].op == Op::column ? *columns_[nodes_[id].index] : std::vector<double>(groups_, nodes_[id].value);
}

std::optional<NodeId> Graph::fold(Op op, const std::array<NodeId, 3>& operands) {
  bool uniform = true;
  for (int k = 0; k < arity(op); ++k) {
    if (!is_fixed(operands[k])) return std::nullopt;
    uniform = uniform && nodes_[operands[k]].op == Op::constant;
  }
  if (op == Op::total) {
    const auto all = values(operands[0]);
    return constant(std::accumulate(all.begin(), all.end(), 0.0));
  }
  std::vector<double> result(uniform ? 1 : groups_);
  for (std::size_t g = 0; g < result.size(); ++g) {
    result[g] = apply(op, value(operands[0], g), value(operands[1], g), value(operands[2], g));
  }
  return uniform ? constant(result[0]) : column(std::move(result));
}

std::optional<NodeId> Graph::identity(Op op, NodeId a, NodeId b, NodeId c) {
  switch (op) {
    case Op::negate:
      if (nodes_[a].op == Op::negate) return nodes_[a].operands[0];
      break;
    case Op::add:
      if (is(a, 0)) return b;
      if (is(b, 0)) return a;
      break;
    case Op::subtract:
      if (is(b, 0)) return a;
      if (is(a, 0)) return make(Op::negate, b);
      break;
    case Op::multiply:
      if (is(a, 0) || is(b, 1)) return a;
      if (is(b, 0) || is(a, 1)) return b;
      break;
    case Op::divide:
      if (is(a, 0) || is(b, 1)) return a;
      break;
    case Op::power:
      if (is(b, 0)) return constant(1);
      if (is(b, 1)) return a;
      break;
    case Op::drop_residue:
      if (nodes_[a].nonnegative || is(b, 0)) return a;
      break;
    case Op::select:
      if (nodes_[a].op == Op::constant) return is(a, 0) ? c : b;
      if (b == c) return b;
      break;
    default: break;
  }
  return std::nullopt;
}

NodeId Graph::make(Op op, NodeId a, NodeId b, NodeId c) {
  Node node{.op = op, .operands = {a, arity(op) > 1 ? b : a, arity(op) > 2 ? c : a}};
  if (const auto folded = fold(op, node.operands)) return *folded;
  if (const auto same = identity(op, a, b, c)) return *same;
  for (const NodeId operand : node.operands) node.uses |= nodes_[operand].uses;
  if (op == Op::total) node.uses |= uses_coupling;
  const auto nonnegative = [&](int k) { return nodes_[node.operands[k]].nonnegative; };
  node.nonnegative = stays_nonnegative(op, nonnegative(0), nonnegative(1), nonnegative(2));
  return intern(node);
}

NodeId Graph::mix(std::size_t matrix, NodeId operand) {
  if (is_fixed(operand)) {
    std::vector<double> result(groups_);
    matrices_[matrix]->multiply(values(operand).data(), result.data());
    return column(std::move(result));
  }
  return intern({.op = Op::mix,
                 .operands = {operand, operand, operand},
                 .index = static_cast<std::uint32_t>(matrix),
                 .uses = static_cast<std::uint8_t>(nodes_[operand].uses | uses_coupling),
                 .nonnegative = nodes_[operand].nonnegative && matrices_[matrix]->nonnegative()});
}

NodeId Graph::remake(const Node& node, const std::array<NodeId, 3>& operands) {
  return node.op == Op::mix ? mix(node.index, operands[0]) : make(node.op, operands[0], operands[1], operands[2]);
}

NodeId Graph::sum(std::span<const NodeId> terms) {
  NodeId result = constant(0);
  for (const NodeId term : terms) result = add(result, term);
  return result;
}

std::size_t Graph::add_matrix(Coupling matrix) {
  matrices_.push_back(std::make_shared<const Coupling>(std::move(matrix)));
  return matrices_.size() - 1;
}

std::vector<NodeId> Graph::reachable(std::span<const NodeId> roots) const {
  std::unordered_set<NodeId> seen(roots.begin(), roots.end());
  std::vector<NodeId> found(seen.begin(), seen.end());
  for (std::size_t i = 0; i < found.size(); ++i) {
    const Node& node = nodes_[found[i]];
    for (int k = 0; k < arity(node.op); ++k) {
      if (seen.insert(node.operands[k]).second) found.push_back(node.operands[k]);
    }
  }
  std::ranges::sort(found);
  return found;
}

std::vector<NodeId> Graph::rebuild(std::span<const NodeId> roots, std::unordered_map<NodeId, NodeId> image,
                                   const std::function<NodeId(NodeId)>& replace) {
  for (const NodeId id : reachable(roots)) {
    if (image.contains(id)) continue;
    const Node node = nodes_[id];
    const auto& [a, b, c] = node.operands;
    const NodeId rebuilt = arity(node.op) == 0 ? id : remake(node, {image.at(a), image.at(b), image.at(c)});
    image[id] = replace(rebuilt);
  }
  std::vector<NodeId> result;
  for (const NodeId root : roots) result.push_back(image.at(root));
  return result;
}

std::vector<NodeId> Graph::rewrite(std::span<const NodeId> roots, const std::function<NodeId(NodeId)>& replace) {
  return rebuild(roots, {}, replace);
}

std::vector<NodeId> Graph::substitute(std::span<const NodeId> roots, std::unordered_map<NodeId, NodeId> image) {
  return rebuild(roots, std::move(image), std::identity{});
}

}  // namespace epijump::detail::models
