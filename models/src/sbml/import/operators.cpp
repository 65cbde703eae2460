#include "sbml/import/operators.hpp"

#include <fmt/format.h>

#include <numbers>

#include "models/decimal.hpp"

namespace epijump::detail::models {
namespace {

/// A mantissa and an exponent are read as one numeral, since multiplying them would round twice.
double e_notation(const ASTNode& ast) {
  return read_decimal(fmt::format("{}e{}", ast.getMantissa(), ast.getExponent())).value_or(ast.getReal());
}

std::optional<double> constant(const ASTNode& ast) {
  switch (ast.getType()) {
    case AST_INTEGER: return static_cast<double>(ast.getInteger());
    case AST_REAL_E: return e_notation(ast);
    case AST_REAL:
    case AST_RATIONAL:
    case AST_NAME_AVOGADRO: return ast.getReal();
    case AST_CONSTANT_E: return std::numbers::e;
    case AST_CONSTANT_PI: return std::numbers::pi;
    case AST_CONSTANT_TRUE: return 1;
    case AST_CONSTANT_FALSE: return 0;
    default: return std::nullopt;
  }
}

struct Operators {
  NodeId number(double value) const { return graph.constant(value); }
  NodeId inverse(NodeId a) const { return graph.divide(number(1), a); }
  NodeId negative(NodeId a) const { return graph.make(Op::negate, a); }
  NodeId is_false(NodeId a) const { return graph.make(Op::equal, a, number(0)); }
  NodeId ceiling(NodeId a) const { return negative(graph.make(Op::floor, negative(a))); }
  /// cosh for Op::add, and sinh for Op::subtract.
  NodeId hyperbolic(Op op, NodeId a) const {
    return graph.times(0.5, graph.make(op, graph.make(Op::exp, a), graph.make(Op::exp, negative(a))));
  }
  /// sqrt(1 - a^2), in factors that keep their digits near 1.
  NodeId other_leg(NodeId a) const {
    const NodeId below = graph.subtract(number(1), a);
    return graph.make(Op::sqrt, graph.multiply(below, graph.add(number(1), a)));
  }
  // These two are twice the half angle, whose tangent is finite where the angle's own is not.
  NodeId arcsin(NodeId a) const {
    return graph.times(2, graph.make(Op::atan, graph.divide(a, graph.add(number(1), other_leg(a)))));
  }
  NodeId arccos(NodeId a) const {
    const NodeId below = graph.subtract(number(1), a);
    return graph.times(2, graph.make(Op::atan, graph.make(Op::sqrt, graph.divide(below, graph.add(number(1), a)))));
  }
  /// log(a + sqrt(a^2 + shift)): arcsinh for 1, and arccosh for -1.
  NodeId area(NodeId a, double shift) const {
    const NodeId square = graph.multiply(a, a);
    return graph.make(Op::log, graph.add(a, graph.make(Op::sqrt, graph.add(square, number(shift)))));
  }
  /// By symmetry, since the sum in `area` cancels below zero.
  NodeId arcsinh(NodeId a) const {
    const NodeId above = area(a, 1);
    const NodeId below = negative(area(negative(a), 1));
    return graph.make(Op::select, graph.make(Op::less, a, number(0)), below, above);
  }
  NodeId arctanh(NodeId a) const {
    const NodeId above = graph.add(number(1), a);
    return graph.times(0.5, graph.make(Op::log, graph.divide(above, graph.subtract(number(1), a))));
  }
  NodeId quotient(NodeId a, NodeId b) const {
    const NodeId ratio = graph.divide(a, b);
    return graph.make(Op::select, graph.make(Op::less, ratio, number(0)), ceiling(ratio), graph.make(Op::floor, ratio));
  }

  std::optional<NodeId> unary(ASTNodeType_t type, NodeId a) const {
    switch (type) {
      case AST_MINUS: return negative(a);
      case AST_FUNCTION_ABS: return graph.make(Op::abs, a);
      case AST_FUNCTION_FLOOR: return graph.make(Op::floor, a);
      case AST_FUNCTION_CEILING: return ceiling(a);
      case AST_FUNCTION_EXP: return graph.make(Op::exp, a);
      case AST_FUNCTION_LN: return graph.make(Op::log, a);
      case AST_FUNCTION_LOG: return binary(type, number(10), a);
      case AST_FUNCTION_ROOT: return graph.make(Op::sqrt, a);
      case AST_FUNCTION_SIN: return graph.make(Op::sin, a);
      case AST_FUNCTION_COS: return graph.make(Op::cos, a);
      case AST_FUNCTION_TAN: return graph.divide(graph.make(Op::sin, a), graph.make(Op::cos, a));
      case AST_FUNCTION_COT: return graph.divide(graph.make(Op::cos, a), graph.make(Op::sin, a));
      case AST_FUNCTION_SEC: return inverse(graph.make(Op::cos, a));
      case AST_FUNCTION_CSC: return inverse(graph.make(Op::sin, a));
      case AST_FUNCTION_SINH: return hyperbolic(Op::subtract, a);
      case AST_FUNCTION_COSH: return hyperbolic(Op::add, a);
      case AST_FUNCTION_TANH: return graph.make(Op::tanh, a);
      case AST_FUNCTION_COTH: return inverse(graph.make(Op::tanh, a));
      case AST_FUNCTION_SECH: return inverse(hyperbolic(Op::add, a));
      case AST_FUNCTION_CSCH: return inverse(hyperbolic(Op::subtract, a));
      case AST_FUNCTION_ARCSIN: return arcsin(a);
      case AST_FUNCTION_ARCCOS: return arccos(a);
      case AST_FUNCTION_ARCTAN: return graph.make(Op::atan, a);
      case AST_FUNCTION_ARCCOT: return graph.make(Op::atan, inverse(a));
      case AST_FUNCTION_ARCSEC: return arccos(inverse(a));
      case AST_FUNCTION_ARCCSC: return arcsin(inverse(a));
      case AST_FUNCTION_ARCSINH: return arcsinh(a);
      case AST_FUNCTION_ARCCOSH: return area(a, -1);
      case AST_FUNCTION_ARCTANH: return arctanh(a);
      case AST_FUNCTION_ARCCOTH: return arctanh(inverse(a));
      case AST_FUNCTION_ARCSECH: return area(inverse(a), -1);
      case AST_FUNCTION_ARCCSCH: return arcsinh(inverse(a));
      case AST_FUNCTION_FACTORIAL: return graph.make(Op::factorial, graph.make(Op::floor, a));
      case AST_LOGICAL_NOT: return is_false(a);
      default: return std::nullopt;
    }
  }

  std::optional<NodeId> binary(ASTNodeType_t type, NodeId a, NodeId b) const {
    switch (type) {
      case AST_MINUS: return graph.subtract(a, b);
      case AST_DIVIDE: return graph.divide(a, b);
      case AST_POWER:
      case AST_FUNCTION_POWER: return graph.make(Op::power, a, b);
      case AST_FUNCTION_LOG: return graph.divide(graph.make(Op::log, b), graph.make(Op::log, a));
      case AST_FUNCTION_ROOT: return graph.is(a, 2) ? graph.make(Op::sqrt, b) : graph.make(Op::power, b, inverse(a));
      case AST_FUNCTION_QUOTIENT: return quotient(a, b);
      case AST_FUNCTION_REM: return graph.subtract(a, graph.multiply(b, quotient(a, b)));
      case AST_RELATIONAL_NEQ: return is_false(graph.make(Op::equal, a, b));
      case AST_LOGICAL_IMPLIES: return graph.make(Op::either, is_false(a), b);
      default: return std::nullopt;
    }
  }

  NodeId fold(Op op, double if_none) const {
    NodeId result = operands.empty() ? number(if_none) : operands[0];
    for (std::size_t k = 1; k < operands.size(); ++k) result = graph.make(op, result, operands[k]);
    return result;
  }

  /// Each operand against the next.
  NodeId chain(Op op, bool reversed) const {
    NodeId all = number(1);
    for (std::size_t k = 1; k < operands.size(); ++k) {
      const NodeId holds = graph.make(op, operands[k - !reversed], operands[k - reversed]);
      all = k == 1 ? holds : graph.make(Op::both, all, holds);
    }
    return all;
  }

  NodeId odd_number_true() const {
    NodeId odd = number(0);
    for (const NodeId operand : operands) odd = graph.make(Op::equal, odd, is_false(operand));
    return odd;
  }

  /// Operands alternate between a value and its condition. Where none holds, SBML leaves the value undefined.
  NodeId piecewise() const {
    NodeId result = operands.size() % 2 == 1 ? operands.back() : number(NAN);
    for (std::size_t k = operands.size() / 2; k-- > 0;) {
      result = graph.make(Op::select, operands[2 * k + 1], operands[2 * k], result);
    }
    return result;
  }

  std::optional<NodeId> any(ASTNodeType_t type) const {
    switch (type) {
      case AST_NAME_TIME: return graph.time();
      case AST_PLUS: return fold(Op::add, 0);
      case AST_TIMES: return fold(Op::multiply, 1);
      case AST_FUNCTION_MIN: return fold(Op::min, NAN);
      case AST_FUNCTION_MAX: return fold(Op::max, NAN);
      case AST_LOGICAL_AND: return fold(Op::both, 1);
      case AST_LOGICAL_OR: return fold(Op::either, 0);
      case AST_LOGICAL_XOR: return odd_number_true();
      case AST_RELATIONAL_EQ: return chain(Op::equal, false);
      case AST_RELATIONAL_LT: return chain(Op::less, false);
      case AST_RELATIONAL_GT: return chain(Op::less, true);
      case AST_RELATIONAL_LEQ: return chain(Op::less_equal, false);
      case AST_RELATIONAL_GEQ: return chain(Op::less_equal, true);
      case AST_FUNCTION_PIECEWISE: return piecewise();
      default: break;
    }
    if (operands.size() == 1) return unary(type, operands[0]);
    return operands.size() == 2 ? binary(type, operands[0], operands[1]) : std::nullopt;
  }

  Graph& graph;
  std::span<const NodeId> operands;
};

}  // namespace

NodeId apply_operator(const ASTNode& ast, std::span<const NodeId> operands, Graph& graph, const Origin& origin) {
  if (const auto value = constant(ast)) return graph.constant(*value);
  if (const auto node = Operators{graph, operands}.any(ast.getType())) return *node;
  const char* name = ast.getType() == AST_FUNCTION_DELAY ? "delay"
                     : ast.getName()                     ? ast.getName()
                                                         : ast.getOperatorName();
  refuse(origin, fmt::format("the function '{}' with {} argument{}", name ? name : "?", operands.size(),
                             operands.size() == 1 ? "" : "s"));
}

}  // namespace epijump::detail::models
