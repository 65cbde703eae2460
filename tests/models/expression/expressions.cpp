#include <fmt/format.h>

#include <epijump/models/files.hpp>
#include <random>

#include "models/calculus.hpp"
#include "models/parser.hpp"
#include "models/tape.hpp"
#include "support/catch.hpp"

namespace epijump::detail::models {
namespace {

/// x is a count and y a variable.
NodeId parse_in_x_and_y(const std::string& text, Graph& graph) {
  const auto find = [&](const std::string& name) -> std::optional<NodeId> {
    if (name == "x") return graph.count(0);
    return name == "y" ? std::optional(graph.variable(1)) : std::nullopt;
  };
  const Scope scope{find, [](const std::string&, bool) { return std::nullopt; },
                    [](bool) {
                      return std::vector<std::string>{"x", "y"};
                    }};
  return parse_expression(text, graph, scope, {"file", 3});
}

double value_at(const Graph& graph, NodeId root, const std::vector<double>& slots) {
  Evaluator evaluator(graph, {&root, 1}, slots.size());
  evaluator.run(0, slots);
  return evaluator[0][0];
}

double value_of(const std::string& text) {
  Graph graph;
  return value_at(graph, parse_in_x_and_y(text, graph), {2, -3});
}

std::string random_expression(std::mt19937& random, int depth, bool smooth) {
  if (depth == 0) return std::array{"x", "y", "x", "y", "2", "0.5", "(-1.5)"}[random() % 7];
  const std::string a = random_expression(random, depth - 1, smooth);
  const std::string b = random_expression(random, static_cast<int>(random() % depth), smooth);
  const char* forms[] = {"({0} + {1})",
                         "({0} - {1})",
                         "({0} * {1})",
                         "({0} / {1})",
                         "({0})^2",
                         "({0})^3",
                         "({0})^-1",
                         "(1 + x)^({0})",
                         "exp({0})",
                         "log({0})",
                         "sqrt({0})",
                         "sin({0})",
                         "cos({0})",
                         "tanh({0})",
                         "(-{0})",
                         "abs({0})",
                         "min({0}, {1})",
                         "max({0}, {1})",
                         "if({0} < {1}, {1}, x)",
                         "floor({0})",
                         "mod({0}, 2)",
                         "({0} >= 1 and not {1})",
                         "({0} == 2 or {1} > 0)"};
  return fmt::format(fmt::runtime(forms[random() % (smooth ? 18 : std::size(forms))]), a, b);
}

}  // namespace

TEST_CASE("expressions have the usual precedence and meaning") {
  CHECK(value_of("1 + x * y") == -5);
  CHECK(value_of("-x^2") == -4);
  CHECK(value_of("x^3^2") == 512);
  CHECK(value_of("x^-1") == 0.5);
  CHECK(value_of("12 / x / y") == -2);
  CHECK(value_of("1 - x - y") == 2);
  CHECK(value_of("not x < y and x > 1 or 0") == 1);
  CHECK(value_of("y < x < 1") == 0);
  CHECK(value_of("mod(y, x) + if(x != 2, 10, 20) + max(y, 0, x)") == 23);
  CHECK(value_of("(x - 2) / (y + 3)") == 0);
  CHECK(value_of("2e−1 × x − y") == 3.4);
}

TEST_CASE("a mistake in an expression names its place and its cause") {
  CHECK_THROWS_WITH(value_of("2 * X"), mentions("file:3") && mentions("did you mean 'x'"));
  CHECK_THROWS_WITH(value_of("2 x"), mentions("expected an operator"));
  CHECK_THROWS_WITH(value_of("(x + 1"), mentions("expected ')'"));
  CHECK_THROWS_WITH(value_of("epx(x)"), mentions("did you mean 'exp'"));
  CHECK_THROWS_WITH(value_of("if(x, y)"), mentions("3 arguments"));
  CHECK_THROWS_WITH(value_of("x(1 - y)"), mentions("to multiply"));
  CHECK_THROWS_WITH(value_of(std::string(100'000, '(') + "x"), mentions("nested"));
}

TEST_CASE("derivatives agree with finite differences, and gathering constants changes no value") {
  std::mt19937 random(1);
  int compared = 0;
  for (int trial = 0; trial < 2000; ++trial) {
    Graph graph;
    const std::string text = random_expression(random, 3, true);
    const NodeId root = parse_in_x_and_y(text, graph);
    const auto at = [&](double x) { return value_at(graph, root, {x, 0.83}); };
    const auto difference = [&](double h) { return (at(1.37 + h) - at(1.37 - h)) / (2 * h); };
    // Poles and overflow leave nothing to compare with.
    if (!(std::abs(difference(1e-5) - difference(2e-5)) < 1e-7 && std::abs(at(1.37)) < 1e3)) continue;
    CAPTURE(text);
    const double slope = value_at(graph, derivatives(graph, {&root, 1}, graph.count(0))[0], {1.37, 0.83});
    if (!std::isfinite(slope)) continue;
    CHECK(slope == Approx(difference(1e-5)).margin(1e-6));
    CHECK(value_at(graph, as_node(graph, as_product(graph, root)), {1.37, 0.83}) == Approx(at(1.37)).margin(1e-9));
    ++compared;
  }
  CHECK(compared > 1300);
}

TEST_CASE("interval bounds enclose every value in the box") {
  std::mt19937 random(2);
  const auto uniform = [&](double low, double high) {
    return low + (high - low) * static_cast<double>(random()) / 0x1p32;
  };
  int finite = 0;
  for (int trial = 0; trial < 3000; ++trial) {
    Graph graph;
    const std::string text = random_expression(random, 3, false);
    const NodeId root = parse_in_x_and_y(text, graph);
    const Range range = bounds(graph, {&root, 1},
                               {{graph.count(0), {graph.count(0), graph.count(2)}},
                                {graph.variable(1), {graph.variable(1), graph.variable(3)}}})[0];
    const double x = uniform(0, 3);
    const double y = uniform(-3, 3);
    const double width = std::pow(10, uniform(-2, 1));
    const std::vector box{x, y, x + width, y + width};
    const double low = value_at(graph, range.low, box);
    const double high = value_at(graph, range.high, box);
    finite += std::isfinite(low) && std::isfinite(high);
    for (int point = 0; point < 5; ++point) {
      const std::vector inside{uniform(x, x + width), uniform(y, y + width)};
      // An operation outside its domain is an error in the model, whatever a comparison then makes of it.
      const auto nodes = graph.reachable({&root, 1});
      if (std::any_of(nodes.begin(), nodes.end(),
                      [&](NodeId id) { return !std::isfinite(value_at(graph, id, inside)); }))
        continue;
      const double value = value_at(graph, root, inside);
      const double slack = 1e-12 * (1 + std::abs(value));
      if (value < low - slack || value > high + slack)
        FAIL_CHECK(text << " is " << value << ", outside " << low << " to " << high);
    }
  }
  CHECK(finite > 2000);
}

TEST_CASE("a model can be built in code, and is checked like a file") {
  Model model{.infected = {"I"},
              .parameters = {{"beta", "3 * gamma"}, {"gamma", 0.1}},
              .compartments = {{"S", 990}, {"I", 10}},
              .transitions = {{"infection", "S -> I : beta * S * I / 1000"}, {"recovery", "I -> : gamma * I"}}};
  CHECK(model.check().empty());
  CHECK_THROWS_WITH(model.set("gama", 1), mentions("did you mean 'gamma'"));
  model.set("gamma", "beta / 3");
  CHECK_THROWS_WITH(model.check(), mentions("beta -> gamma -> beta"));
  model.set("gamma", "0.001 * I");
  CHECK_THROWS_WITH(model.check(), mentions("[definitions]"));
}

}  // namespace epijump::detail::models
