// The quantities of an SBML model, and its formulas as nodes over them.
#pragma once

#include <map>
#include <set>

#include "expression/formula_writer.hpp"
#include "sbml/import/document.hpp"

namespace epijump::detail::models {

/// A species, a compartment's size, a global or local parameter, or a stoichiometry that something sets. A species
/// always stands for its amount.
struct Symbol {
  /// What changes it, whatever the file's `constant` attribute claims.
  enum class Role { constant, set_by_events, species, rate_rule, assignment_rule };

  const SBase* element;
  Role role = Role::constant;
  std::optional<double> value{};
  bool value_is_concentration = false;
  const SBase* formula_source = nullptr;  ///< Its initial assignment or assignment rule, which overrides `value`.
  const ::Rule* rate_rule = nullptr;
  const Species* species = nullptr;

  bool has_value() const { return value || formula_source; }
  /// Such a compartment is left out of the model, to keep its formulas readable.
  bool is_unit_size() const {
    return element->getTypeCode() == SBML_COMPARTMENT && role == Role::constant && !formula_source && value == 1.0;
  }
};

/// What a formula reads that may change during a run, directly or through assignment rules.
struct Inputs {
  std::set<std::size_t> slots;
  bool time = false;

  bool none() const { return slots.empty() && !time; }
};

/// Symbol k is the graph's variable k. Every member throws InputError for a mistake in the file.
class Symbols {
 public:
  /// With `use_names`, symbols are called by their name attribute and not by their id.
  Symbols(const ::Model& model, std::string file, bool use_names);

  Graph& graph() { return graph_; }
  FormulaWriter& printer() { return printer_; }
  const std::vector<Symbol>& all() const { return symbols_; }
  const std::string& name(std::size_t slot) const { return names_[slot]; }
  /// A name for something that is no symbol, such as a transition.
  std::string claim(const std::string& wish) { return unique_.claim(wish); }
  /// The slot of a new variable that is no symbol. Nodes that read it can only be printed.
  std::size_t add_variable(const std::string& wish);
  /// What an element would like to be called.
  std::string wish(const SBase& element) const;
  Origin origin(const SBase& element) const { return origin_of(element, file_); }
  /// The slot of a species, compartment or global parameter.
  std::size_t slot(const std::string& id, const SBase& where) const;

  /// The math of an element, with functions filled in.
  NodeId math(const SBase& element);
  /// What an amount is divided by where the species appears in math: its compartment's size, or 1.
  NodeId unit(std::size_t slot);
  /// A symbol's assignment rule, or else its initial value.
  NodeId formula(std::size_t slot);
  /// The rate of change of a symbol with a rate rule.
  NodeId drift(std::size_t slot);
  /// How many of a species one firing of the reaction takes or makes, with its conversion factor.
  NodeId amount(const SimpleSpeciesReference& participant);
  /// By how much one firing of the reaction changes a species.
  NodeId change(const Reaction& reaction, std::size_t slot);
  /// Whether reactions change this species.
  bool reacts(std::size_t slot) const;

  /// The node's value at time 0, in terms of constant symbols alone.
  NodeId at_start(NodeId node) { return substitute(node, Form::at_start); }
  /// The node with numbers for constants and with rules filled in, which shows its sign and whether it changes.
  NodeId expanded(NodeId node) { return substitute(node, Form::expanded); }
  Inputs inputs(NodeId node);
  /// The value of a node without inputs. The constants that it is made of can then no longer be set.
  double freeze(NodeId node);
  bool is_frozen(std::size_t slot) const { return frozen_.contains(slot); }

 private:
  enum class Form { at_start, expanded };
  using Bindings = std::map<std::string, NodeId>;
  /// Bounds the recursion, and names a circle.
  class Visit;

  void declare(const std::string& id, const std::string& wish, Symbol symbol);
  void assign_roles();
  NodeId stoichiometry(const SimpleSpeciesReference& participant);
  NodeId translate(const ASTNode& ast, const Bindings& bindings, const SBase& where);
  NodeId meaning(const std::string& id, const SBase& where);
  NodeId leaf(std::size_t slot, const SBase& where);
  NodeId call(const ASTNode& ast, const std::vector<NodeId>& arguments, const SBase& where);
  NodeId rate_of(NodeId argument, const SBase& where);
  NodeId substitute(NodeId node, Form form);
  NodeId substitute_symbol(std::size_t slot, Form form);

  const ::Model& model_;
  std::string file_;
  bool use_names_;
  Graph graph_;
  std::vector<Symbol> symbols_;
  std::vector<std::string> names_;
  std::map<std::string, std::size_t> slots_;  ///< A local parameter is listed as "reaction.parameter".
  std::set<std::size_t> frozen_;
  UniqueNames unique_;
  FormulaWriter printer_{graph_, names_, unique_};

  std::map<std::pair<const SBase*, std::vector<NodeId>>, NodeId> translated_;
  std::map<std::pair<std::size_t, Form>, NodeId> substituted_;
  std::vector<const SBase*> path_;
  std::size_t steps_ = 0;
};

}  // namespace epijump::detail::models
