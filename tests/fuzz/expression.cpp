// Any text is either refused as an expression, or prints as text that parses back to the same node.
#include <algorithm>
#include <cstdlib>

#include "expression/formula_writer.hpp"

using namespace epijump;
using namespace epijump::detail::models;

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  const std::string_view text(data, size);
  const std::vector<std::string> names{"S", "I", "β"};
  Graph graph;
  const auto find = [&](const std::string& name) {
    const auto found = std::ranges::find(names, name);
    return found == names.end() ? std::nullopt : std::optional(graph.variable(found - names.begin()));
  };
  const Scope scope{find, [](auto&&...) { return std::nullopt; }, [&](bool) { return std::vector(names); }};

  NodeId node = 0;
  try {
    node =
        parse_expression(text.find(':') == std::string_view::npos ? text : parse_rule(text, {}).rate, graph, scope, {});
  } catch (const InputError&) {
    return 0;
  }
  UniqueNames unique;
  FormulaWriter printer(graph, names, unique);
  const std::string printed = printer.text(node);
  // NaN is never the same node twice.
  if (!printer.parts().empty() || printed.find("log(-1)") != std::string::npos) return 0;
  if (parse_expression(printed, graph, scope, {}) != node) std::abort();
  return 0;
}
