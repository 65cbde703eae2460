#include "models/lexer.hpp"

#include <fmt/format.h>

#include <utility>

#include "io/text.hpp"
#include "models/decimal.hpp"

namespace epijump::detail::models {
namespace {

using Spelling = std::pair<std::string_view, std::string_view>;

// Longer spellings come first. An empty meaning marks white space.
constexpr Spelling spellings[] = {
    {"<->", "<->"}, {"->", "->"}, {"<=", "<="}, {">=", ">="}, {"==", "=="},   {"!=", "!="},   {"**", "^"},
    {"+", "+"},     {"-", "-"},   {"*", "*"},   {"/", "/"},   {"^", "^"},     {"(", "("},     {")", ")"},
    {",", ","},     {":", ":"},   {"<", "<"},   {">", ">"},   {"−>", "->"},   {"–>", "->"},   {"−", "-"},
    {"–", "-"},     {"—", "-"},   {"‐", "-"},   {"‑", "-"},   {"×", "*"},     {"·", "*"},     {"⋅", "*"},
    {"∗", "*"},     {"÷", "/"},   {"≤", "<="},  {"≥", ">="},  {"≠", "!="},    {"→", "->"},    {"⟶", "->"},
    {" ", ""},      {"\t", ""},   {"\n", ""},   {"\r", ""},   {"\u00a0", ""}, {"\u2009", ""}, {"\u202f", ""},
    {"\u200b", ""}, {"=", "="}};

const Spelling* spelling_at(std::string_view text) {
  for (const auto& spelling : spellings) {
    if (text.starts_with(spelling.first)) return &spelling;
  }
  return nullptr;
}

/// Every character beyond ASCII that is not one of the signs above counts as a letter.
bool starts_with_letter(std::string_view text) {
  const char c = text[0];
  if (static_cast<unsigned char>(c) >= 0x80) return !spelling_at(text);
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
}

}  // namespace

Lexer::Lexer(std::string_view text, Origin origin) : text_(text), origin_(std::move(origin)) { token_ = scan(); }

Token Lexer::next() { return std::exchange(token_, scan()); }

bool Lexer::accept(std::string_view text) {
  if (token_.text != text) return false;
  next();
  return true;
}

void Lexer::expect(std::string_view text) {
  if (!accept(text)) fail_expecting(fmt::format("'{}'", text));
}

void Lexer::fail(const std::string& cause) const {
  constexpr std::size_t longest_quote = 100;  // About a line of the terminal.
  std::size_t shown = std::min<std::size_t>(text_.size(), longest_quote);
  while (shown < text_.size() && (text_[shown] & 0xc0) == 0x80) ++shown;
  throw InputError(origin_,
                   fmt::format("in \"{}{}\": {}", text_.substr(0, shown), shown < text_.size() ? "..." : "", cause));
}

void Lexer::fail_expecting(std::string_view what) const {
  if (token_.text == "=") fail("unexpected character '='; to compare, write '=='");
  fail(token_.kind == Token::Kind::end ? fmt::format("expected {} before the end", what)
                                       : fmt::format("expected {}, found '{}'", what, token_.text));
}

Token Lexer::scan() {
  while (const Spelling* spelling = spelling_at(rest())) {
    position_ += spelling->first.size();
    if (!spelling->second.empty()) return {Token::Kind::symbol, std::string(spelling->second)};
  }
  if (rest().empty()) return {};
  const char first = rest()[0];
  if (is_digit(first) || first == '.') return scan_number();
  if (first == '"' || first == '\'') {
    const std::size_t end = rest().find(first, 1);
    if (end == std::string_view::npos) fail("a quote is opened and never closed");
    position_ += end + 1;
    return {Token::Kind::quoted, std::string(text_.substr(position_ - end - 1, end + 1))};
  }
  if (!starts_with_letter(rest())) {
    const char* hint = first == '&' || first == '|' ? "; write 'and' or 'or'"
                       : first == '!'               ? "; write 'not'"
                       : first == '%'               ? "; write a fraction, or mod(a, b)"
                                                    : "";
    fail(fmt::format("unexpected character '{}'{}", first, hint));
  }
  const std::size_t start = position_;
  while (!rest().empty() && (is_digit(rest()[0]) || starts_with_letter(rest()))) ++position_;
  return {Token::Kind::name, std::string(text_.substr(start, position_ - start))};
}

Token Lexer::scan_number() {
  const auto read = [&](std::string_view digits) {
    const auto number = read_decimal(digits);
    if (!number) fail(digits.empty() ? "stray '.'" : "a number is out of range");
    return *number;
  };
  Token token{Token::Kind::number};
  token.text = decimal_prefix(rest());
  token.number = read(token.text);
  position_ += token.text.size();
  // An exponent whose minus sign was pasted from a paper.
  if (rest().starts_with('e') || rest().starts_with('E')) {
    const Spelling* sign = spelling_at(rest().substr(1));
    const std::string_view after = sign && sign->second == "-" ? rest().substr(1 + sign->first.size()) : "";
    if (const auto digits = after.substr(0, after.find_first_not_of("0123456789")); !digits.empty()) {
      token.text += fmt::format("e-{}", digits);
      token.number = read(token.text);
      position_ += 1 + sign->first.size() + digits.size();
    }
  }
  return token;
}

}  // namespace epijump::detail::models
