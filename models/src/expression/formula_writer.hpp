// From graph nodes back to the text of expressions.
#pragma once

#include "models/parser.hpp"

namespace epijump::detail::models {

/// Hands out names that differ from each other and from the reserved words.
class UniqueNames {
 public:
  /// `wish`, with '_' for what a name cannot hold and with a number if it is taken.
  std::string claim(std::string_view wish);

 private:
  std::unordered_map<std::string, int> taken_;
};

/// The text parses back to the same node. A part that is long and used again, or that lies deep, becomes a definition
/// of its own, so the text stays in proportion to the graph and within the parser's limit.
class FormulaWriter {
 public:
  /// The graph has one group, and its leaves are variables whose slots `slot_names` names.
  FormulaWriter(const Graph& graph, const std::vector<std::string>& slot_names, UniqueNames& names)
      : graph_(graph), slot_names_(slot_names), names_(names) {}

  std::string text(NodeId root);
  /// A number if the node is a finite constant.
  Formula formula(NodeId root);
  /// The definitions that the texts so far rely on.
  const std::vector<Quantity>& parts() const { return parts_; }

 private:
  enum Binding { disjunction, conjunction, comparison, sum, product, sign, power, atom };
  struct Piece {
    std::string text;
    Binding binding = atom;
    int height = 0;
    int uses = 0;
  };

  Piece spell(const Node& node);
  std::string operand(NodeId id, int least_binding);

  const Graph& graph_;
  const std::vector<std::string>& slot_names_;
  UniqueNames& names_;
  std::unordered_map<NodeId, Piece> pieces_;
  std::vector<Quantity> parts_;
};

/// "2 A + B -> C : rate".
std::string rule_text(const Rule& rule);

}  // namespace epijump::detail::models
