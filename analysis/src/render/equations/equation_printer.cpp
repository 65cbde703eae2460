#include "render/equations/equation_printer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "analysis/namespace.hpp"
#include "models/dates.hpp"
#include "models/lexer.hpp"
#include "models/parser.hpp"
#include "models/spelling.hpp"

namespace epijump::detail::analysis {
namespace {

std::string index_letter(std::size_t dimension, std::size_t depth) {
  constexpr std::string_view letters[] = {"ijkl", "abcd", "uvwz"};
  if (dimension < std::size(letters) && depth < letters[0].size()) return {letters[dimension][depth]};
  return fmt::format("g{}{}", dimension + 1, std::string(depth, '\''));
}

std::string function_name(Op op) {
  switch (op) {
    case Op::exp: return "exp";
    case Op::log: return "log";
    case Op::sin: return "sin";
    case Op::cos: return "cos";
    case Op::tanh: return "tanh";
    case Op::atan: return "atan";
    case Op::factorial: return "factorial";
    case Op::abs: return "abs";
    case Op::floor: return "floor";
    case Op::min: return "min";
    case Op::max: return "max";
    default: return "if";
  }
}

}  // namespace

EquationPrinter::EquationPrinter(const Model& model, const Notation& notation) : model_(model), notation_(notation) {
  // Matrix m of the model is matrix 2m of the graph, and its transpose the next. Their entries are never read.
  for (std::size_t k = 0; k < 2 * model.matrices.size(); ++k) graph_.add_matrix(Coupling({}, 1, 1, 1));
  find_what_varies();
}

void EquationPrinter::find_what_varies() {
  const std::size_t dimensions = model_.groups.size();
  const std::vector<bool> everywhere(dimensions, true);
  const std::vector<bool> nowhere(dimensions, false);
  for (const auto& series : model_.series) {
    auto& varies = varies_[series.name] = nowhere;
    for (const auto& name : series.over) varies[dimension(name)] = true;
  }
  for (const auto& compartment : model_.compartments) varies_[compartment.name] = everywhere;
  for (const auto& definition : model_.definitions) varies_[definition.name] = everywhere;
  std::vector<const Quantity*> parameters;
  for (const auto& group : model_.groups) {
    for (const auto& column : group.columns) parameters.push_back(&column);
  }
  for (const auto& parameter : model_.parameters) parameters.push_back(&parameter);
  for (const Quantity* parameter : parameters) {
    auto& varies = varies_[parameter->name] = nowhere;
    for (const auto& name : parameter->value.over) varies[dimension(name)] = true;
  }
  // A parameter also varies wherever its inputs do, and they may come in any order.
  for (bool changed = dimensions > 0; std::exchange(changed, false);) {
    for (const Quantity* parameter : parameters) {
      auto& varies = varies_[parameter->name];
      const auto before = varies;
      for (const Formula& entry : parameter->value.entries) {
        if (!std::holds_alternative<std::string>(entry)) continue;
        for (const auto& input : names_in(std::get<std::string>(entry), parameter->origin)) {
          if (!defines(input)) continue;
          for (std::size_t d = 0; d < dimensions; ++d) varies[d] = varies[d] || varies_[input][d];
        }
      }
      changed = changed || varies != before;
    }
  }
}

std::size_t EquationPrinter::dimension(const std::string& name) const {
  return position_of("dimension", name, names_of(model_.groups));
}

std::vector<std::string> EquationPrinter::indices(const Place& place) const {
  std::vector<std::string> letters(place.size());
  for (std::size_t d = 0; d < place.size(); ++d) letters[d] = index_letter(d, place[d]);
  return letters;
}

Phrase EquationPrinter::symbol(const std::string& name, const Place& place) const {
  std::vector<std::string> letters;
  for (std::size_t d = 0; d < place.size() && defines(name); ++d) {
    if (varies_.at(name)[d]) letters.push_back(index_letter(d, place[d]));
  }
  return {notation_.indexed(notation_.name(name), letters)};
}

Phrase EquationPrinter::formula(const Formula& formula, const Place& place) {
  const auto* text = std::get_if<std::string>(&formula);
  if (text && model_.run.start_date && is_iso_date(*text)) return print(parse(fmt::format("date('{}')", *text)), place);
  return print(parse(text ? *text : fmt::format("{}", std::get<double>(formula))), place);
}

NodeId EquationPrinter::parse(const std::string& text) {
  // The graph folds constants, so each number goes in as a name: a mark and its position among the leaves.
  const std::string mark = "№";
  std::string masked;
  for (Lexer lexer(text, {}); lexer.peek().kind != Token::Kind::end; masked += ' ') {
    const Token token = lexer.next();
    masked += token.kind == Token::Kind::number ? mark + std::to_string(leaves_.size()) : token.text;
    if (token.kind == Token::Kind::number) leaves_.push_back(token.text);
  }
  const auto find = [&](const std::string& name) -> std::optional<NodeId> {
    if (name.starts_with(mark) && !defines(name)) return graph_.variable(std::stoul(name.substr(mark.size())));
    leaves_.push_back(name);
    return graph_.variable(leaves_.size() - 1);
  };
  const auto find_matrix = [&](const std::string& name, bool transposed) -> std::optional<std::size_t> {
    return 2 * position_of("matrix", name, names_of(model_.matrices)) + transposed;
  };
  const auto special = [&](const std::string& function, const std::string& argument) {
    leaves_.push_back(fmt::format("{}({}", function, argument));
    return graph_.variable(leaves_.size() - 1);
  };
  return parse_expression(masked, graph_, {find, find_matrix, [](bool) { return std::vector<std::string>(); }, special},
                          {});
}

Phrase EquationPrinter::print(NodeId id, const Place& place) const {
  const Node node = graph_[id];
  if (node.op == Op::time) return {"t"};
  if (node.op == Op::constant) return {fmt::format("{}", node.value)};
  if (is_coupling(node.op)) return print_coupling(node, place);
  if (node.op == Op::variable) {
    const std::string& leaf = leaves_[node.index];
    if (is_valid_name(leaf)) return symbol(leaf, place);
    if (const std::size_t open = leaf.find('('); open != std::string::npos) {
      const std::string function = leaf.substr(0, open);
      const std::string argument = leaf.substr(open + 1);
      return {notation_.call(notation_.pick(function, "\\operatorname{" + function + "}"),
                             function == "done"
                                 ? symbol(argument, place).text
                                 : notation_.pick(argument, "\\text{" + notation_.prose(argument) + "}"))};
    }
    const std::string number = notation_.number(leaf);
    return {number, number == leaf ? Phrase::atom : Phrase::product};
  }
  std::vector<Phrase> operands(arity(node.op));
  for (std::size_t k = 0; k < operands.size(); ++k) operands[k] = print(node.operands[k], place);
  return print_operation(node.op, operands);
}

Phrase EquationPrinter::print_coupling(const Node& node, const Place& place) const {
  Place inner = place;
  if (node.op == Op::total) {
    for (auto& depth : inner) ++depth;
    return notation_.summed(indices(inner), print(node.operands[0], inner));
  }
  const Matrix& matrix = model_.matrices[node.index / 2];
  const std::size_t d = dimension(matrix.over);
  std::vector<std::string> pair{index_letter(d, place[d]), index_letter(d, ++inner[d])};
  if (node.index % 2) std::swap(pair[0], pair[1]);
  const Phrase entry{notation_.indexed(notation_.name(matrix.name), pair)};
  return notation_.summed({index_letter(d, inner[d])}, notation_.times(entry, print(node.operands[0], inner)));
}

Phrase EquationPrinter::print_operation(Op op, const std::vector<Phrase>& operands) const {
  const Notation& n = notation_;
  const Phrase& a = operands.front();
  const Phrase& b = operands.back();
  const auto infix = [&](std::string_view plain, std::string_view latex, Phrase::Binding binding) {
    const auto needed = binding == Phrase::comparison ? Phrase::sum : binding;
    return Phrase{fmt::format("{} {} {}", n.operand(a, needed), n.pick(plain, latex), n.operand(b, needed)), binding};
  };
  switch (op) {
    case Op::negate: return n.combination({{-1, a}});
    case Op::add: return n.combination({{1, a}, {1, b}});
    case Op::subtract: return n.combination({{1, a}, {-1, b}});
    case Op::multiply: return n.times(a, b);
    case Op::divide: return n.over(a, b);
    case Op::power: return n.raised(a, b);
    case Op::sqrt: return n.root(a);
    case Op::less: return infix("<", "<", Phrase::comparison);
    case Op::less_equal: return infix("<=", "\\le", Phrase::comparison);
    case Op::equal: return infix("==", "=", Phrase::comparison);
    case Op::both: return infix("and", "\\land", Phrase::both);
    case Op::either: return infix("or", "\\lor", Phrase::either);
    default: break;
  }
  std::vector<std::string> arguments(operands.size());
  std::ranges::transform(operands, arguments.begin(), &Phrase::text);
  const std::string name = function_name(op);
  return {n.call(n.pick(name, "\\operatorname{" + name + "}"), joined(arguments, ", "))};
}

}  // namespace epijump::detail::analysis
