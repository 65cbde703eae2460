#include "render/equations/notation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cmath>

namespace epijump::detail::analysis {
namespace {

struct Greek {
  std::string_view name, letter;
};

constexpr Greek greek[] = {
    {"alpha", "α"}, {"beta", "β"},  {"gamma", "γ"}, {"delta", "δ"},  {"epsilon", "ε"}, {"zeta", "ζ"},   {"eta", "η"},
    {"theta", "θ"}, {"iota", "ι"},  {"kappa", "κ"}, {"lambda", "λ"}, {"mu", "μ"},      {"nu", "ν"},     {"xi", "ξ"},
    {"pi", "π"},    {"rho", "ρ"},   {"sigma", "σ"}, {"tau", "τ"},    {"upsilon", "υ"}, {"phi", "φ"},    {"chi", "χ"},
    {"psi", "ψ"},   {"omega", "ω"}, {"Gamma", "Γ"}, {"Delta", "Δ"},  {"Theta", "Θ"},   {"Lambda", "Λ"}, {"Xi", "Ξ"},
    {"Pi", "Π"},    {"Sigma", "Σ"}, {"Phi", "Φ"},   {"Psi", "Ψ"},    {"Omega", "Ω"}};

const Greek* greek_letter_at(std::string_view text) {
  const auto* found = std::ranges::find_if(greek, [&](const Greek& g) { return text.starts_with(g.letter); });
  return found == std::end(greek) ? nullptr : found;
}

/// A letter, a Greek letter by name or as itself, or a number; empty for anything else.
std::string simple_symbol(std::string_view text) {
  for (const auto& [name, letter] : greek) {
    if (text == name || text == letter) return fmt::format("\\{}", name);
  }
  const bool digits = text.find_first_not_of("0123456789") == std::string_view::npos;
  return digits || (text.size() == 1 && text != "_") ? std::string(text) : "";
}

}  // namespace

std::string joined(const std::vector<std::string>& parts, std::string_view separator) {
  std::string text;
  for (const auto& part : parts) text.append(&part == parts.data() ? "" : separator).append(part);
  return text;
}

std::string Notation::prose(std::string_view text) const {
  if (!latex_) return std::string(text);
  std::string result;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (const Greek* found = greek_letter_at(text.substr(i))) {
      result += fmt::format("$\\{}$", found->name);
      i += found->letter.size() - 1;
      continue;
    }
    const char c = text[i];
    if (std::string_view("#$%&_{}").find(c) != std::string_view::npos) result += '\\';
    switch (c) {
      case '\\': result += "\\textbackslash{}"; break;
      case '^': result += "\\textasciicircum{}"; break;
      case '~': result += "\\textasciitilde{}"; break;
      case '<': result += "\\textless{}"; break;
      case '>': result += "\\textgreater{}"; break;
      default: result += std::iscntrl(static_cast<unsigned char>(c)) ? ' ' : c;
    }
  }
  return result;
}

std::string Notation::name(std::string_view text) const {
  if (!latex_) return std::string(text);
  if (text.ends_with('\'')) return name(text.substr(0, text.size() - 1)).insert(1, "'");
  const auto word = [&](std::string_view part) {
    const std::string simple = simple_symbol(part);
    return simple.empty() ? fmt::format("\\textit{{{}}}", prose(part)) : simple;
  };
  // beta_h and I2 become a letter with a subscript.
  const auto cut = text.find_first_of("_0123456789");
  if (cut == std::string_view::npos || simple_symbol(text.substr(0, cut)).empty()) return word(text);
  const std::string_view rest = text.substr(cut + (text[cut] == '_'));
  return rest.empty() ? word(text) : fmt::format("{}_{{{}}}", word(text.substr(0, cut)), word(rest));
}

std::string Notation::number(std::string_view text) const {
  const auto mark = text.find_first_of("eE");
  if (!latex_ || mark == std::string_view::npos) return std::string(text);
  return fmt::format("{} \\cdot 10^{{{}}}", text.substr(0, mark), text.substr(mark + 1));
}

std::string Notation::indexed(const std::string& symbol, const std::vector<std::string>& indices) const {
  if (indices.empty()) return symbol;
  const std::string list = joined(indices, ",");
  if (!latex_) return fmt::format("{}[{}]", symbol, list);
  const bool subscripted = symbol.find("_{") != std::string::npos && symbol.ends_with('}');
  if (subscripted) return fmt::format("{},{}}}", symbol.substr(0, symbol.size() - 1), list);
  return fmt::format("{}_{{{}}}", symbol, list);
}

std::string Notation::operand(const Phrase& phrase, Phrase::Binding needed) const {
  return phrase.binding >= needed ? phrase.text : call("", phrase.text);
}

std::string Notation::call(const std::string& function, const std::string& arguments) const {
  return function + pick("(", "\\left(") + arguments + pick(")", "\\right)");
}

Phrase Notation::times(const Phrase& a, const Phrase& b) const {
  const std::string right = operand(b, Phrase::product);
  const bool digit_follows = std::isdigit(static_cast<unsigned char>(right[0])) || right[0] == '.';
  return {operand(a, Phrase::product) + pick(" * ", digit_follows ? " \\cdot " : " \\, ") + right, Phrase::product};
}

Phrase Notation::over(const Phrase& a, const Phrase& b) const {
  if (latex_) return {fmt::format("\\frac{{{}}}{{{}}}", a.text, b.text), Phrase::fraction};
  return {operand(a, Phrase::product) + " / " + operand(b, Phrase::power), Phrase::product};
}

Phrase Notation::raised(const Phrase& base, const Phrase& exponent) const {
  const std::string above = latex_ ? "{" + exponent.text + "}" : operand(exponent, Phrase::atom);
  return {operand(base, Phrase::atom) + "^" + above, Phrase::power};
}

Phrase Notation::root(const Phrase& a) const { return {pick("sqrt(", "\\sqrt{") + a.text + pick(")", "}")}; }

Phrase Notation::summed(const std::vector<std::string>& indices, const Phrase& body) const {
  if (indices.empty()) return body;
  if (!latex_) return {fmt::format("{}({})", indexed("sum", indices), body.text)};
  return {fmt::format("{} {}", indexed("\\sum", indices), operand(body, Phrase::product)), Phrase::sum};
}

Phrase Notation::combination(const std::vector<SignedPhrase>& terms) const {
  if (terms.empty()) return {"0"};
  if (terms.size() == 1 && terms[0].coefficient == 1) return terms[0].phrase;
  std::string text;
  for (const auto& [coefficient, phrase] : terms) {
    const double size = std::abs(coefficient);
    const Phrase term = size == 1 ? phrase : times({number(fmt::format("{}", size))}, phrase);
    text += coefficient < 0 ? (text.empty() ? "-" : " - ") : (text.empty() ? "" : " + ");
    text += operand(term, coefficient < 0 || term.text.starts_with('-') ? Phrase::product : Phrase::sum);
  }
  return {text, Phrase::sum};
}

}  // namespace epijump::detail::analysis
