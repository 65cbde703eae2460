#include "sbml/mathml.hpp"

#include <fmt/format.h>

namespace epijump::detail::models {
namespace {

const char* element_name(Op op) {
  switch (op) {
    case Op::exp: return "exp";
    case Op::log: return "ln";
    case Op::sqrt: return "root";
    case Op::sin: return "sin";
    case Op::cos: return "cos";
    case Op::tanh: return "tanh";
    case Op::atan: return "arctan";
    case Op::factorial: return "factorial";
    case Op::abs: return "abs";
    case Op::floor: return "floor";
    case Op::add: return "plus";
    case Op::multiply: return "times";
    case Op::divide: return "divide";
    case Op::power: return "power";
    case Op::min: return "min";
    case Op::max: return "max";
    case Op::less: return "lt";
    case Op::less_equal: return "leq";
    case Op::equal: return "eq";
    case Op::both: return "and";
    case Op::either: return "or";
    default: return "minus";
  }
}

std::string number(double value) {
  if (std::isnan(value)) return "<notanumber/>";
  if (std::isinf(value)) return value > 0 ? "<infinity/>" : "<apply><minus/><infinity/></apply>";
  return fmt::format("<cn>{}</cn>", value);
}

std::string choice(const std::string& condition, const std::string& then, const std::string& otherwise) {
  return fmt::format("<piecewise><piece>{}{}</piece><otherwise>{}</otherwise></piecewise>", then, condition, otherwise);
}

struct MathWriter {
  std::string quantity(NodeId id) const {
    const Node node = graph[id];
    const auto& [a, b, c] = node.operands;
    if (is_condition(node.op)) return choice(truth(id), number(1), number(0));
    switch (node.op) {
      case Op::constant: return number(node.value);
      case Op::variable: return fmt::format("<ci>{}</ci>", ids[node.index]);
      case Op::time:
        return R"(<csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/time">t</csymbol>)";
      case Op::select: return choice(truth(a), quantity(b), quantity(c));
      default: return fmt::format("<apply><{}/>{}</apply>", element_name(node.op), operands(node));
    }
  }

  std::string truth(NodeId id) const {
    const Node node = graph[id];
    const auto& [a, b, c] = node.operands;
    if (node.op == Op::constant) return node.value != 0 ? "<true/>" : "<false/>";
    if (!is_condition(node.op)) return fmt::format("<apply><neq/>{}{}</apply>", quantity(id), number(0));
    if (node.op == Op::equal && is_condition(graph[a].op) && graph.is(b, 0))
      return "<apply><not/>" + truth(a) + "</apply>";
    if (node.op != Op::equal && is_comparison(node.op) && (graph.is_fixed(a) || graph[b].op == Op::time)) {
      return fmt::format("<apply><{}/>{}{}</apply>", node.op == Op::less ? "gt" : "geq", quantity(b), quantity(a));
    }
    const std::string parts = is_comparison(node.op) ? operands(node) : truth(a) + truth(b);
    return fmt::format("<apply><{}/>{}</apply>", element_name(node.op), parts);
  }

  std::string operands(const Node& node) const {
    const Node first = graph[node.operands[0]];
    const bool chains = first.op == node.op && (node.op == Op::add || node.op == Op::multiply);
    return (chains ? operands(first) : quantity(node.operands[0])) +
           (arity(node.op) > 1 ? quantity(node.operands[1]) : "");
  }

  const Graph& graph;
  const std::vector<std::string>& ids;
};

}  // namespace

std::string mathml(const Graph& graph, NodeId root, const std::vector<std::string>& ids, bool condition) {
  const MathWriter writer{graph, ids};
  return fmt::format(R"(<math xmlns="http://www.w3.org/1998/Math/MathML">{}</math>)",
                     condition ? writer.truth(root) : writer.quantity(root));
}

std::string escape_xml(std::string_view text) {
  std::string result;
  for (const char c : text) {
    switch (c) {
      case '&': result += "&amp;"; break;
      case '<': result += "&lt;"; break;
      case '>': result += "&gt;"; break;
      case '"': result += "&quot;"; break;
      case '\n': result += "&#10;"; break;
      // XML has no way to write most control characters.
      default: result += static_cast<unsigned char>(c) < ' ' ? ' ' : c;
    }
  }
  return result;
}

}  // namespace epijump::detail::models
