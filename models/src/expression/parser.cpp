#include "models/parser.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>
#include <numeric>

#include "expression/arguments.hpp"
#include "models/lexer.hpp"
#include "models/spelling.hpp"

namespace epijump::detail::models {
namespace {

struct Function {
  std::string name;
  Op op;
};

const std::vector<Function>& functions() {
  static const std::vector<Function> all = {{"exp", Op::exp},
                                            {"log", Op::log},
                                            {"sqrt", Op::sqrt},
                                            {"sin", Op::sin},
                                            {"cos", Op::cos},
                                            {"abs", Op::abs},
                                            {"tanh", Op::tanh},
                                            {"floor", Op::floor},
                                            {"min", Op::min},
                                            {"max", Op::max},
                                            {"mix", Op::mix},
                                            {"if", Op::select},
                                            {"total", Op::total},
                                            {"mod", Op::divide},
                                            {"round", Op::floor},
                                            {"atan", Op::atan},
                                            {"factorial", Op::factorial}};
  return all;
}

bool is_word_operator(std::string_view name) { return name == "and" || name == "or" || name == "not"; }

/// Recursive descent, from the loosest binding to the tightest: or, and, not, comparison, sum, product, sign, power.
class Parser {
 public:
  Parser(std::string_view text, Graph& graph, const Scope& scope, const Origin& origin)
      : lexer_(text, origin), graph_(graph), scope_(scope) {}

  NodeId whole() {
    const NodeId result = disjunction();
    if (lexer_.peek().kind != Token::Kind::end) lexer_.fail_expecting("an operator such as '*'");
    return result;
  }

  std::pair<std::size_t, std::array<NodeId, 3>> whole_call(std::span<const Signature> signatures) {
    const Token name = lexer_.next();
    if (name.kind != Token::Kind::name || !lexer_.accept("("))
      lexer_.fail(fmt::format("expected a law, such as {}", usage_of(signatures, "gamma")));
    if (!has_signature(signatures, name.text)) lexer_.fail(unknown("law", name.text, law_names(signatures)));
    const auto result = law_arguments(name.text, signatures);
    if (lexer_.peek().kind != Token::Kind::end) lexer_.fail("a law stands alone here; move the rest into its brackets");
    return result;
  }

 private:
  NodeId nested(NodeId (Parser::*part)()) {
    if (++depth_ > max_expression_depth) lexer_.fail(fmt::format("nested more than {} deep", max_expression_depth));
    const NodeId result = (this->*part)();
    --depth_;
    return result;
  }

  NodeId logical_not(NodeId a) { return graph_.make(Op::equal, a, graph_.constant(0)); }

  NodeId disjunction() {
    NodeId left = conjunction();
    while (lexer_.accept("or")) left = graph_.make(Op::either, left, conjunction());
    return left;
  }

  NodeId conjunction() {
    NodeId left = negation();
    while (lexer_.accept("and")) left = graph_.make(Op::both, left, negation());
    return left;
  }

  NodeId negation() { return lexer_.accept("not") ? logical_not(nested(&Parser::negation)) : comparisons(); }

  /// "a < b < c" means "a < b and b < c".
  NodeId comparisons() {
    NodeId left = sum();
    std::optional<NodeId> all;
    for (;;) {
      const std::string sign = lexer_.peek().text;
      if (sign != "<" && sign != "<=" && sign != ">" && sign != ">=" && sign != "==" && sign != "!=") break;
      lexer_.next();
      const NodeId right = sum();
      const Op op = sign.size() == 1 ? Op::less : sign == "<=" || sign == ">=" ? Op::less_equal : Op::equal;
      NodeId holds = sign[0] == '>' ? graph_.make(op, right, left) : graph_.make(op, left, right);
      if (sign == "!=") holds = logical_not(holds);
      all = all ? graph_.make(Op::both, *all, holds) : holds;
      left = right;
    }
    return all.value_or(left);
  }

  /// Constants are folded at once, so this is the last chance to see that 1 - 0.9 - 0.1 is negative only by rounding.
  NodeId sum() {
    NodeId left = product();
    std::vector<NodeId> terms{left};
    for (;;) {
      const bool plus = lexer_.accept("+");
      if (!plus && !lexer_.accept("-")) return left;
      terms.push_back(product());
      left = graph_.make(plus ? Op::add : Op::subtract, left, terms.back());
      if (!graph_.is_fixed(left) || graph_[left].nonnegative) continue;
      const NodeId size = std::accumulate(terms.begin(), terms.end(), graph_.constant(0), [&](NodeId all, NodeId term) {
        return graph_.make(Op::max, all, graph_.make(Op::abs, term));
      });
      left = graph_.make(Op::drop_residue, left, size);
      terms = {size};
    }
  }

  NodeId product() {
    for (NodeId left = signed_power();;) {
      const bool times = lexer_.accept("*");
      if (!times && !lexer_.accept("/")) return left;
      left = graph_.make(times ? Op::multiply : Op::divide, left, signed_power());
    }
  }

  NodeId signed_power() {
    if (lexer_.accept("-")) return graph_.make(Op::negate, nested(&Parser::signed_power));
    if (lexer_.accept("+")) return nested(&Parser::signed_power);
    const NodeId base = primary();
    return lexer_.accept("^") ? graph_.make(Op::power, base, nested(&Parser::signed_power)) : base;
  }

  NodeId primary() {
    if (lexer_.peek().kind == Token::Kind::number) return graph_.constant(lexer_.next().number);
    if (lexer_.accept("(")) {
      const NodeId inner = nested(&Parser::disjunction);
      lexer_.expect(")");
      return inner;
    }
    if (lexer_.peek().kind != Token::Kind::name || is_word_operator(lexer_.peek().text)) {
      lexer_.fail_expecting("a number, a name or '('");
    }
    const std::string name = lexer_.next().text;
    if (lexer_.accept("(")) return call(name);
    if (name == "t") return scope_.now ? *scope_.now : graph_.time();
    if (const auto node = scope_.find(name)) return *node;
    if (name == "pi") return graph_.constant(std::numbers::pi);
    if (scope_.find_matrix(name, false)) lexer_.fail(fmt::format("'{0}' is a matrix; use it as mix({0}, x)", name));
    lexer_.fail(unknown("name", name, scope_.names(false)));
  }

  std::pair<std::size_t, std::array<NodeId, 3>> law_arguments(const std::string& name,
                                                              std::span<const Signature> signatures) {
    std::vector<Argument> given;
    do {
      Argument& argument = given.emplace_back();
      if (Lexer ahead = lexer_; ahead.next().kind == Token::Kind::name && ahead.accept("=")) {
        argument.name = lexer_.next().text;
        lexer_.next();
      }
      argument.value = nested(&Parser::disjunction);
    } while (lexer_.accept(","));
    lexer_.expect(")");
    const auto match = match_arguments(signatures, name, given, graph_.constant(0));
    if (!match) lexer_.fail(fmt::format("write {}", usage_of(signatures, name)));
    return *match;
  }

  NodeId draw(const std::string& name) {
    if (!scope_.draw) {
      lexer_.fail(
          fmt::format("{}(...) is a law, which belongs in [priors], in [observations], or in an event's set or let{}",
                      name, scope_.find(name) ? fmt::format("; to multiply, write {} * (...)", name) : ""));
    }
    const auto [family, arguments] = law_arguments(name, law_signatures());
    return scope_.draw({static_cast<Family>(family), arguments});
  }

  NodeId special(const std::string& name) {
    const bool is_date = name == "date";
    if (lexer_.peek().kind != (is_date ? Token::Kind::quoted : Token::Kind::name))
      lexer_.fail_expecting(is_date ? "a date in quotes, as in date('2020-03-23')" : "a name");
    const std::string text = lexer_.next().text;
    lexer_.expect(")");
    return scope_.special(name, is_date ? text.substr(1, text.size() - 2) : text);
  }

  NodeId call(const std::string& name) {
    if (has_signature(law_signatures(), name)) return draw(name);
    if (scope_.special && (name == "date" || name == "new" || name == "done")) return special(name);
    const auto function = std::ranges::find(functions(), name, &Function::name);
    if (function == functions().end()) {
      if (scope_.find(name)) lexer_.fail(fmt::format("'{0}' is not a function; to multiply, write {0} * (...)", name));
      lexer_.fail(unknown("function", name, names_of(functions())));
    }
    const Op op = function->op;
    const std::size_t matrix = op == Op::mix ? matrix_argument() : 0;
    std::vector<NodeId> arguments{nested(&Parser::disjunction)};
    while (lexer_.accept(",")) arguments.push_back(nested(&Parser::disjunction));
    lexer_.expect(")");
    while ((op == Op::min || op == Op::max) && arguments.size() > 2) {
      arguments[0] = graph_.make(op, arguments[0], arguments.back());
      arguments.pop_back();
    }
    if (std::ssize(arguments) != arity(op)) {
      const int wanted = arity(op) + (op == Op::mix);
      lexer_.fail(fmt::format("{} takes {} argument{}", name, wanted, wanted == 1 ? "" : "s"));
    }
    arguments.resize(3, arguments[0]);
    const NodeId a = arguments[0];
    const NodeId b = arguments[1];
    if (op == Op::mix) return graph_.mix(matrix, a);
    if (name == "factorial") return graph_.make(Op::factorial, graph_.make(Op::floor, a));
    if (name == "round") return graph_.make(Op::floor, graph_.add(a, graph_.constant(0.5)));
    if (name == "mod") return graph_.subtract(a, graph_.multiply(b, graph_.make(Op::floor, graph_.divide(a, b))));
    return graph_.make(op, a, b, arguments[2]);
  }

  std::size_t matrix_argument() {
    int transposes = 0;
    std::string name;
    for (;; ++transposes) {
      if (lexer_.peek().kind != Token::Kind::name) lexer_.fail_expecting("the name of a matrix");
      name = lexer_.next().text;
      if (name != "transpose" || !lexer_.accept("(")) break;
    }
    const auto matrix = scope_.find_matrix(name, transposes % 2 == 1);
    if (!matrix) lexer_.fail(unknown("matrix", name, scope_.names(true)));
    for (; transposes > 0; --transposes) lexer_.expect(")");
    lexer_.expect(",");
    return *matrix;
  }

  Lexer lexer_;
  Graph& graph_;
  const Scope& scope_;
  int depth_ = 0;
};

std::vector<Rule::Term> parse_side(Lexer& lexer) {
  std::vector<Rule::Term> terms;
  if (lexer.peek().kind == Token::Kind::symbol || lexer.peek().kind == Token::Kind::end) return terms;
  do {
    Rule::Term term;
    if (lexer.peek().kind == Token::Kind::number) {
      term.amount = lexer.next().number;
      lexer.accept("*");
    }
    if (lexer.peek().kind != Token::Kind::name) lexer.fail_expecting("a compartment");
    term.name = lexer.next().text;
    terms.push_back(std::move(term));
  } while (lexer.accept("+"));
  return terms;
}

}  // namespace

NodeId parse_expression(std::string_view text, Graph& graph, const Scope& scope, const Origin& origin) {
  return Parser(text, graph, scope, origin).whole();
}

std::pair<std::size_t, std::array<NodeId, 3>> parse_call(std::string_view text, std::span<const Signature> signatures,
                                                         Graph& graph, const Scope& scope, const Origin& origin) {
  return Parser(text, graph, scope, origin).whole_call(signatures);
}

std::vector<std::string> names_in(std::string_view text, const Origin& origin) {
  std::vector<std::string> names;
  for (Lexer lexer(text, origin); lexer.peek().kind != Token::Kind::end;) {
    Token token = lexer.next();
    if (token.kind != Token::Kind::name || lexer.accept("=")) continue;
    if (!lexer.accept("(")) {
      names.push_back(std::move(token.text));
    } else if (token.text == "new") {
      lexer.next();
    }
  }
  return names;
}

bool is_valid_name(std::string_view text) {
  try {
    const Lexer lexer(text, {});
    return lexer.peek().kind == Token::Kind::name && lexer.peek().text == text && text != "t" &&
           !is_word_operator(text);
  } catch (const InputError&) {
    return false;
  }
}

Rule parse_rule(std::string_view text, const Origin& origin) {
  Lexer lexer(text, origin);
  Rule rule;
  rule.left = parse_side(lexer);
  rule.net = lexer.accept("<->");
  if (!rule.net && !lexer.accept("->")) lexer.fail_expecting("'->', as in \"S -> I : rate\"");
  rule.right = parse_side(lexer);
  if (lexer.peek().text != ":") lexer.fail_expecting("':' and a rate, as in \"S -> I : rate\"");
  const std::string_view rate = lexer.rest();
  if (rate.find_first_not_of(' ') == std::string_view::npos) lexer.fail("the rate after ':' is missing");
  rule.rate = rate.substr(rate.find_first_not_of(' '));
  return rule;
}

}  // namespace epijump::detail::models
