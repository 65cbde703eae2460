// Translates math, filling in functions, rates and rules.
#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "io/limits.hpp"
#include "sbml/import/operators.hpp"
#include "sbml/import/symbols.hpp"

namespace epijump::detail::models {
namespace {

using Role = Symbol::Role;

/// Before Level 3 Version 2 had rateOf, tools declared a function without a body and said in an annotation what it is.
bool declares_rate_of(const FunctionDefinition& function) {
  const XMLNode* annotation = function.getAnnotation();
  return annotation && annotation->getChild("symbols").getAttrValue("definition").ends_with("/Derivative");
}

/// The operands in order, of all the nested pairs into which libSBML turns one long sum or product.
std::vector<const ASTNode*> operands_of(const ASTNode& ast) {
  std::vector<const ASTNode*> operands;
  const bool chains = ast.getType() == AST_PLUS || ast.getType() == AST_TIMES;
  for (const ASTNode* node = &ast; node;) {
    const ASTNode* first = node->getNumChildren() > 0 ? node->getChild(0) : nullptr;
    const bool descends = chains && first && first->getType() == ast.getType();
    for (unsigned k = node->getNumChildren(); k > descends; --k) operands.push_back(node->getChild(k - 1));
    node = descends ? first : nullptr;
  }
  std::ranges::reverse(operands);
  return operands;
}

}  // namespace

class Symbols::Visit {
 public:
  /// `element` is what is being worked out, or null for a step inside a formula.
  Visit(Symbols& symbols, const SBase* element, const SBase& where) : path_(symbols.path_) {
    if (const auto first = element ? std::ranges::find(path_, element) : path_.end(); first != path_.end()) {
      std::string circle;
      for (const SBase* step : std::span(first, path_.end())) circle += step ? label(*step) + " -> " : "";
      throw InputError(symbols.origin(where),
                       fmt::format("these are defined in a circle: {}{}", circle, label(*element)));
    }
    if (path_.size() >= max_sbml_depth || ++symbols.steps_ > max_sbml_steps) {
      throw InputError(symbols.origin(where),
                       fmt::format("with functions and rules filled in, the formulas are past the limit of {} levels "
                                   "or {} operations",
                                   max_sbml_depth, max_sbml_steps));
    }
    path_.push_back(element);
  }
  Visit(const Visit&) = delete;
  Visit& operator=(const Visit&) = delete;
  ~Visit() { path_.pop_back(); }

 private:
  static std::string label(const SBase& element) {
    return element.getTypeCode() == SBML_KINETIC_LAW ? element.getParentSBMLObject()->getId() : element.getId();
  }

  std::vector<const SBase*>& path_;
};

NodeId Symbols::math(const SBase& element) {
  if (const auto known = translated_.find({&element, {}}); known != translated_.end()) return known->second;
  if (!element.getMath())
    throw InputError(origin(element), fmt::format("this {} has no math", element.getElementName()));
  const Visit visit(*this, &element, element);
  Bindings locals;
  if (element.getTypeCode() == SBML_KINETIC_LAW) {
    const auto& law = static_cast<const KineticLaw&>(element);
    for (unsigned k = 0; k < law.getNumParameters(); ++k) {
      const Parameter& local = *law.getParameter(k);
      locals[local.getId()] = leaf(slot(law.getParentSBMLObject()->getId() + "." + local.getId(), local), local);
    }
  }
  return translated_[{&element, {}}] = translate(*element.getMath(), locals, element);
}

NodeId Symbols::translate(const ASTNode& ast, const Bindings& bindings, const SBase& where) {
  const Visit visit(*this, nullptr, where);
  if (ast.getType() == AST_NAME) {
    const std::string id = ast.getName() ? ast.getName() : "";
    return bindings.contains(id) ? bindings.at(id) : meaning(id, where);
  }
  std::vector<NodeId> operands;
  for (const ASTNode* operand : operands_of(ast)) operands.push_back(translate(*operand, bindings, where));
  if (ast.getType() == AST_FUNCTION) return call(ast, operands, where);
  if (ast.getType() == AST_FUNCTION_RATE_OF && operands.size() == 1) return rate_of(operands[0], where);
  return apply_operator(ast, operands, graph_, origin(where));
}

NodeId Symbols::meaning(const std::string& id, const SBase& where) {
  if (!slots_.contains(id)) {
    if (const Reaction* reaction = model_.getReaction(id)) return math(*reaction->getKineticLaw());
    const SpeciesReference* reference = id.empty() ? nullptr : model_.getSpeciesReference(id);
    if (reference) return stoichiometry(*reference);
  }
  const std::size_t found = slot(id, where);
  return graph_.divide(leaf(found, where), unit(found));
}

NodeId Symbols::call(const ASTNode& ast, const std::vector<NodeId>& arguments, const SBase& where) {
  const std::string id = ast.getName() ? ast.getName() : "";
  const FunctionDefinition* function = model_.getFunctionDefinition(id);
  if (!function || !function->getBody())
    throw InputError(origin(where), fmt::format("function '{}' is not defined", id));
  if (function->getNumArguments() != arguments.size()) {
    throw InputError(origin(where), fmt::format("function '{}' takes {} arguments, not {}", id,
                                                function->getNumArguments(), arguments.size()));
  }
  if (declares_rate_of(*function) && arguments.size() == 1) return rate_of(arguments[0], where);
  const XMLNode* annotation = function->getAnnotation();
  if (annotation && annotation->hasChild("distribution")) {
    refuse(origin(where), fmt::format("the random function '{}'", id));
  }
  if (const auto known = translated_.find({function, arguments}); known != translated_.end()) return known->second;
  const Visit visit(*this, function, where);
  Bindings bindings;
  for (unsigned k = 0; k < arguments.size(); ++k) {
    const ASTNode* parameter = function->getArgument(k);
    if (parameter && parameter->getName()) bindings[parameter->getName()] = arguments[k];
  }
  return translated_[{function, arguments}] = translate(*function->getBody(), bindings, *function);
}

NodeId Symbols::rate_of(NodeId argument, const SBase& where) {
  const Visit visit(*this, nullptr, where);
  const Node node = graph_[argument];
  if (node.op == Op::constant) return graph_.constant(0);
  if (node.op == Op::divide) {
    const NodeId amount = node.operands[0];
    const NodeId size = node.operands[1];
    return graph_.divide(graph_.subtract(rate_of(amount, where), graph_.multiply(argument, rate_of(size, where))),
                         size);
  }
  if (node.op != Op::variable) refuse(origin(where), "rateOf of an expression");
  const Symbol& symbol = symbols_[node.index];
  if (symbol.role == Role::assignment_rule) {
    refuse(origin(where),
           fmt::format("the rate of change (rateOf) of '{}', which has an assignment rule,", symbol.element->getId()));
  }
  if (symbol.rate_rule) return drift(node.index);
  NodeId rate = graph_.constant(0);
  for (const auto* reaction : items(model_.getListOfReactions())) {
    const NodeId jump = change(*reaction, node.index);
    if (graph_.is(jump, 0)) continue;
    const NodeId law = math(*reaction->getKineticLaw());
    const bool takes = graph_.is_fixed(jump) && graph_[jump].value < 0;
    rate = takes ? graph_.subtract(rate, graph_.times(-graph_[jump].value, law))
                 : graph_.add(rate, graph_.multiply(jump, law));
  }
  return rate;
}

Inputs Symbols::inputs(NodeId node) {
  Inputs found;
  std::set<std::size_t> seen;
  for (std::vector waiting{node}; !waiting.empty();) {
    for (const NodeId id : graph_.reachable(std::exchange(waiting, {}))) {
      const Node part = graph_[id];
      found.time |= part.op == Op::time;
      if (part.op != Op::variable || !seen.insert(part.index).second) continue;
      const Role role = symbols_[part.index].role;
      if (role == Role::assignment_rule) waiting.push_back(formula(part.index));
      if (role != Role::assignment_rule && role != Role::constant) found.slots.insert(part.index);
    }
  }
  return found;
}

double Symbols::freeze(NodeId node) {
  const double value = graph_[expanded(node)].value;
  for (std::vector waiting{at_start(node)}; !waiting.empty();) {
    for (const NodeId id : graph_.reachable(std::exchange(waiting, {}))) {
      const Node part = graph_[id];
      if (part.op == Op::variable && frozen_.insert(part.index).second)
        waiting.push_back(at_start(formula(part.index)));
    }
  }
  return value;
}

NodeId Symbols::substitute(NodeId node, Form form) {
  return graph_.rewrite({&node, 1}, [&](NodeId id) {
    const Node part = graph_[id];
    if (part.op == Op::time && form == Form::at_start) return graph_.constant(0);
    return part.op == Op::variable ? substitute_symbol(part.index, form) : id;
  })[0];
}

NodeId Symbols::substitute_symbol(std::size_t slot, Form form) {
  const Symbol& symbol = symbols_[slot];
  if (form == Form::at_start && symbol.role == Role::constant) return graph_.variable(slot);
  if (form == Form::expanded && symbol.role == Role::species) return graph_.count(slot);
  if (form == Form::expanded && symbol.role == Role::rate_rule) return graph_.variable(slot);
  if (const auto known = substituted_.find({slot, form}); known != substituted_.end()) return known->second;

  // The two forms of one symbol need each other, so each marks the path with another element.
  const SBase* mark = form == Form::at_start ? symbol.element : symbol.formula_source;
  const NodeId own = formula(slot);
  const Visit visit(*this, mark, *symbol.element);
  NodeId result = form == Form::expanded && symbol.role == Role::assignment_rule ? own : at_start(own);
  if (form == Form::expanded) result = expanded(result);
  // A parameter that events set is taken to keep the sign that it starts with.
  if (form == Form::expanded && symbol.role == Role::set_by_events) {
    result = graph_[result].nonnegative ? graph_.count(slot) : graph_.variable(slot);
  }
  return substituted_[{slot, form}] = result;
}

}  // namespace epijump::detail::models
