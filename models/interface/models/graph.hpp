// Expressions as one shared graph: equal subexpressions are one node, and operands come before their users.
#pragma once

#include <array>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

#include "models/coupling.hpp"
#include "models/operations.hpp"

namespace epijump::detail::models {

using NodeId = std::uint32_t;

/// What a node depends on, through any depth of operands.
enum Uses : std::uint8_t { uses_counts = 1, uses_variables = 2, uses_time = 4, uses_coupling = 8, uses_columns = 16 };

struct Node {
  Op op = Op::constant;
  std::array<NodeId, 3> operands{};
  std::uint32_t index = 0;  ///< The slot, the column, or the matrix of a mix.
  double value = 0;         ///< Of a constant.
  std::uint8_t uses = 0;
  bool nonnegative = false;

  bool operator==(const Node&) const = default;
};

/// A node stands for its value in every group at once. Building one folds constants and drops identities such as
/// x * 1, but never reorders arithmetic, so a comparison means what was written.
class Graph {
 public:
  Graph() = default;
  explicit Graph(std::size_t groups) : groups_(groups) {}

  NodeId constant(double value);
  NodeId column(std::vector<double> per_group);
  NodeId count(std::size_t slot) { return leaf(Op::count, slot); }
  NodeId variable(std::size_t slot) { return leaf(Op::variable, slot); }
  NodeId time() { return leaf(Op::time, 0); }
  NodeId make(Op op, NodeId a, NodeId b = 0, NodeId c = 0);
  NodeId mix(std::size_t matrix, NodeId operand);
  /// The operation of `node`, which is no leaf, on other operands.
  NodeId remake(const Node& node, const std::array<NodeId, 3>& operands);

  NodeId add(NodeId a, NodeId b) { return make(Op::add, a, b); }
  NodeId subtract(NodeId a, NodeId b) { return make(Op::subtract, a, b); }
  NodeId multiply(NodeId a, NodeId b) { return make(Op::multiply, a, b); }
  NodeId divide(NodeId a, NodeId b) { return make(Op::divide, a, b); }
  NodeId times(double factor, NodeId a) { return multiply(constant(factor), a); }
  NodeId sum(std::span<const NodeId> terms);

  std::size_t add_matrix(Coupling matrix);
  const Coupling& matrix(std::size_t index) const { return *matrices_[index]; }

  /// By value, because building nodes moves them.
  Node operator[](NodeId id) const { return nodes_[id]; }
  std::size_t size() const { return nodes_.size(); }
  std::size_t groups() const { return groups_; }
  bool is(NodeId id, double value) const { return nodes_[id].op == Op::constant && nodes_[id].value == value; }
  /// Whether the node is a constant or a column.
  bool is_fixed(NodeId id) const { return nodes_[id].op <= Op::column; }
  /// The value of a fixed node.
  double value(NodeId id, std::size_t group) const;
  std::vector<double> values(NodeId id) const;

  /// The roots and all that they depend on, operands first.
  std::vector<NodeId> reachable(std::span<const NodeId> roots) const;

  /// Rebuilds the roots from the leaves up. `replace` sees each node with its operands already rebuilt.
  std::vector<NodeId> rewrite(std::span<const NodeId> roots, const std::function<NodeId(NodeId)>& replace);
  /// Rebuilds the roots with some nodes exchanged for others.
  std::vector<NodeId> substitute(std::span<const NodeId> roots, std::unordered_map<NodeId, NodeId> image);

 private:
  struct Hash {
    std::size_t operator()(const Node& node) const;
  };

  NodeId leaf(Op op, std::size_t index);
  std::vector<NodeId> rebuild(std::span<const NodeId> roots, std::unordered_map<NodeId, NodeId> image,
                              const std::function<NodeId(NodeId)>& replace);
  NodeId intern(const Node& node);
  std::optional<NodeId> fold(Op op, const std::array<NodeId, 3>& operands);
  std::optional<NodeId> identity(Op op, NodeId a, NodeId b, NodeId c);

  std::size_t groups_ = 1;
  std::vector<Node> nodes_;
  std::unordered_map<Node, NodeId, Hash> known_;
  std::vector<std::shared_ptr<const std::vector<double>>> columns_;
  std::vector<std::shared_ptr<const Coupling>> matrices_;
};

}  // namespace epijump::detail::models
