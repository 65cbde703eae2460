#include "expression/formula_writer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>

#include "io/text.hpp"

namespace epijump::detail::models {
namespace {

constexpr int max_height = 80;
constexpr std::size_t longest_repeated = 200;

const char* function_name(Op op) {
  switch (op) {
    case Op::exp: return "exp";
    case Op::log: return "log";
    case Op::sqrt: return "sqrt";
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

std::string side_text(const std::vector<Rule::Term>& terms) {
  std::string text;
  for (const auto& [name, amount] : terms) {
    text += fmt::format("{}{}{} ", text.empty() ? "" : "+ ", amount == 1 ? "" : fmt::format("{} ", amount), name);
  }
  return text;
}

}  // namespace

std::string UniqueNames::claim(std::string_view wish) {
  std::string name = is_valid_name(wish) ? std::string(wish) : as_name(wish);
  if (!is_valid_name(name)) {
    std::erase_if(name, [](unsigned char c) { return c >= 0x80; });
    name = name.empty() || is_digit(name[0]) ? "_" + name : name + "_";
  }
  const std::string stem = name;
  while (!taken_.try_emplace(name, 1).second) name = fmt::format("{}_{}", stem, ++taken_[stem]);
  return name;
}

std::string FormulaWriter::text(NodeId root) {
  std::vector<NodeId> fresh;
  if (pieces_.try_emplace(root).second) fresh.push_back(root);
  for (std::size_t i = 0; i < fresh.size(); ++i) {
    const Node node = graph_[fresh[i]];
    for (int k = 0; k < arity(node.op); ++k) {
      const auto [entry, added] = pieces_.try_emplace(node.operands[k]);
      ++entry->second.uses;
      if (added) fresh.push_back(node.operands[k]);
    }
  }
  std::ranges::sort(fresh);
  for (const NodeId id : fresh) {
    const Node node = graph_[id];
    Piece piece = spell(node);
    for (int k = 0; k < arity(node.op); ++k)
      piece.height = std::max(piece.height, pieces_[node.operands[k]].height + 1);
    piece.uses = pieces_[id].uses;
    pieces_[id] = std::move(piece);
  }
  ++pieces_[root].uses;
  return operand(root, disjunction);
}

Formula FormulaWriter::formula(NodeId root) {
  const Node node = graph_[root];
  return node.op == Op::constant && std::isfinite(node.value) ? Formula(node.value) : text(root);
}

std::string FormulaWriter::operand(NodeId id, int least_binding) {
  Piece& piece = pieces_[id];
  if (piece.height >= max_height || (piece.height > 0 && piece.uses > 1 && piece.text.size() > longest_repeated)) {
    parts_.push_back({names_.claim("part"), std::move(piece.text)});
    piece = {parts_.back().name};
  }
  return piece.binding < least_binding ? "(" + piece.text + ")" : piece.text;
}

FormulaWriter::Piece FormulaWriter::spell(const Node& node) {
  const auto infix = [&](const char* symbol, Binding binding, int left, int right, bool swap = false) {
    const std::string first = operand(node.operands[swap], left);
    const std::string second = operand(node.operands[!swap], right);
    return Piece{first + symbol + second, binding};
  };
  const bool number_first = graph_.is_fixed(node.operands[0]);
  switch (node.op) {
    case Op::constant:
      if (std::isnan(node.value)) return {"log(-1)"};
      if (std::isinf(node.value)) return {node.value > 0 ? "1 / 0" : "-1 / 0", product};
      return {fmt::to_string(node.value), node.value < 0 ? sign : atom};
    case Op::variable: return {slot_names_[node.index]};
    case Op::time: return {"t"};
    case Op::negate: return {"-" + operand(node.operands[0], power), sign};
    case Op::add: return infix(" + ", sum, sum, product);
    case Op::subtract: return infix(" - ", sum, sum, product);
    case Op::multiply: return infix(" * ", product, product, sign);
    case Op::divide: return infix(" / ", product, product, sign);
    case Op::power: return infix("^", power, atom, atom);
    case Op::less: return infix(number_first ? " > " : " < ", comparison, sum, sum, number_first);
    case Op::less_equal: return infix(number_first ? " >= " : " <= ", comparison, sum, sum, number_first);
    case Op::equal: return infix(" == ", comparison, sum, sum);
    case Op::both: return infix(" and ", conjunction, conjunction, comparison);
    case Op::either: return infix(" or ", disjunction, disjunction, conjunction);
    default: break;
  }
  std::string call = function_name(node.op);
  for (int k = 0; k < arity(node.op); ++k) call += (k == 0 ? "(" : ", ") + operand(node.operands[k], disjunction);
  return {call + ")"};
}

std::string rule_text(const Rule& rule) {
  return fmt::format("{}{} {}: {}", side_text(rule.left), rule.net ? "<->" : "->", side_text(rule.right), rule.rate);
}

}  // namespace epijump::detail::models
