// A model's expressions with their names kept, and with an index for each dimension.
#pragma once

#include <epijump/models/model.hpp>
#include <map>

#include "analysis/namespace.hpp"
#include "models/graph.hpp"
#include "render/equations/notation.hpp"

namespace epijump::detail::analysis {

class EquationPrinter {
 public:
  /// For each dimension, which of its index letters is in force: 0 outside all sums.
  using Place = std::vector<std::size_t>;

  /// The model must have been checked.
  EquationPrinter(const Model& model, const Notation& notation);

  Place here() const { return Place(model_.groups.size()); }
  std::size_t dimension(const std::string& name) const;
  std::vector<std::string> indices(const Place& place) const;
  bool defines(const std::string& name) const { return varies_.contains(name); }

  /// A name with the indices of the dimensions along which it varies.
  Phrase symbol(const std::string& name, const Place& place) const;
  Phrase formula(const Formula& formula, const Place& place);

 private:
  void find_what_varies();
  NodeId parse(const std::string& text);
  Phrase print(NodeId id, const Place& place) const;
  Phrase print_coupling(const Node& node, const Place& place) const;
  Phrase print_operation(Op op, const std::vector<Phrase>& operands) const;

  const Model& model_;
  const Notation& notation_;
  std::map<std::string, std::vector<bool>> varies_;  ///< For each name and dimension.
  Graph graph_;
  std::vector<std::string> leaves_;  ///< The name, number or "done(E" that each variable of the graph stands for.
};

}  // namespace epijump::detail::analysis
