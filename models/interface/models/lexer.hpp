// Splits expressions and rules into tokens.
#pragma once

#include <epijump/models/error.hpp>
#include <string>
#include <string_view>

namespace epijump::detail::models {

struct Token {
  enum class Kind { end, number, name, symbol, quoted };
  Kind kind = Kind::end;
  std::string text;  ///< Signs pasted from a paper appear in their plain spelling.
  double number = 0;
};

class Lexer {
 public:
  Lexer(std::string_view text, Origin origin);

  const Token& peek() const { return token_; }
  Token next();
  /// Moves past the symbol or word if it comes next.
  bool accept(std::string_view text);
  void expect(std::string_view text);
  /// The text after the token that comes next.
  std::string_view rest() const { return text_.substr(position_); }

  [[noreturn]] void fail(const std::string& cause) const;
  /// Fails with "expected <what>, found ...".
  [[noreturn]] void fail_expecting(std::string_view what) const;

 private:
  Token scan();
  Token scan_number();

  std::string_view text_;
  Origin origin_;
  std::size_t position_ = 0;
  Token token_;
};

}  // namespace epijump::detail::models
