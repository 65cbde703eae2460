// From the text of expressions and transition rules to graph nodes.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "models/graph.hpp"

namespace epijump::detail::models {

/// How deeply brackets, functions and signs may nest in one expression.
constexpr int max_expression_depth = 200;

/// What the names in an expression mean.
struct Scope {
  /// The node of a name, or nothing if the model does not define it.
  std::function<std::optional<NodeId>(const std::string& name)> find;
  /// The graph's index for a matrix or its transpose, or nothing if there is no such matrix.
  std::function<std::optional<std::size_t>(const std::string& name, bool transposed)> find_matrix;
  /// The valid names (of matrices, or of everything else), for the hint after a mistake.
  std::function<std::vector<std::string>(bool matrices)> names;
};

/// `a > b` becomes `b < a`, `not a` becomes `a == 0`, and `mod(a, b)` becomes `a - b * floor(a / b)`.
/// Throws InputError at `origin`.
NodeId parse_expression(std::string_view text, Graph& graph, const Scope& scope, const Origin& origin);

/// The names in an expression that are not called as functions, with repeats.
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
