// From the text of expressions and transition rules to graph nodes.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "models/graph.hpp"
#include "models/laws.hpp"

namespace epijump::detail::models {

/// How deeply brackets, functions and signs may nest in one expression.
constexpr int max_expression_depth = 200;

/// A law whose arguments are expressions. Those that it does not take are 0.
struct LawExpression {
  Family family = Family::exact;
  std::array<NodeId, 3> arguments{};
};

/// What the names in an expression mean.
struct Scope {
  /// The node of a name, or nothing if the model does not define it.
  std::function<std::optional<NodeId>(const std::string& name)> find;
  /// The graph's index for a matrix or its transpose, or nothing if there is no such matrix.
  std::function<std::optional<std::size_t>(const std::string& name, bool transposed)> find_matrix;
  /// The valid names (of matrices, or of everything else), for the hint after a mistake.
  std::function<std::vector<std::string>(bool matrices)> names;
  /// The node of date("2020-03-23"), new(infection) or done(E), given what stands in the brackets, without quotes.
  std::function<NodeId(const std::string& function, const std::string& argument)> special{};
  /// The node of a draw from the law. Without it, laws are refused.
  std::function<NodeId(const LawExpression&)> draw{};
  /// What `t` stands for, if not for the graph's time.
  std::optional<NodeId> now{};
};

/// `a > b` becomes `b < a`, `not a` becomes `a == 0`, and `mod(a, b)` becomes `a - b * floor(a / b)`.
/// Throws InputError at `origin`.
NodeId parse_expression(std::string_view text, Graph& graph, const Scope& scope, const Origin& origin);

/// A text that is one call of a law: the position of its signature, and its arguments. Throws InputError.
std::pair<std::size_t, std::array<NodeId, 3>> parse_call(std::string_view text, std::span<const Signature> signatures,
                                                         Graph& graph, const Scope& scope, const Origin& origin);

/// The names of values in an expression, with repeats.
std::vector<std::string> names_in(std::string_view text, const Origin& origin);

/// Whether the text can name something in a model: it has the form of a name and is not reserved.
bool is_valid_name(std::string_view text);

/// A transition as written: "2 A + B -> C : rate".
struct Rule {
  struct Term {
    std::string name;
    double amount = 1;
  };
  std::vector<Term> left, right;
  std::string rate;
  bool net = false;  ///< Written with "<->".
};

Rule parse_rule(std::string_view text, const Origin& origin);

}  // namespace epijump::detail::models
