// How symbols and operations are spelled, in plain text or in LaTeX.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace epijump::detail::analysis {

/// A piece of a formula, with how tightly it holds together.
struct Phrase {
  enum Binding { either, both, comparison, sum, product, fraction, power, atom };

  std::string text;
  Binding binding = atom;
};

struct SignedPhrase {
  double coefficient;
  Phrase phrase;
};

class Notation {
 public:
  explicit Notation(bool latex) : latex_(latex) {}

  /// One of two spellings.
  std::string pick(std::string_view plain, std::string_view latex) const { return std::string(latex_ ? latex : plain); }
  /// Ordinary words, safe to place in a document.
  std::string prose(std::string_view text) const;
  /// A name from the model, or a Latin letter with perhaps a number and a prime.
  std::string name(std::string_view text) const;
  std::string number(std::string_view text) const;
  /// "S[i,a]", or the symbol alone if there are no indices.
  std::string indexed(const std::string& symbol, const std::vector<std::string>& indices) const;

  /// In brackets if it binds less tightly than `needed`.
  std::string operand(const Phrase& phrase, Phrase::Binding needed) const;
  std::string call(const std::string& function, const std::string& arguments) const;
  Phrase times(const Phrase& a, const Phrase& b) const;
  Phrase over(const Phrase& a, const Phrase& b) const;
  Phrase raised(const Phrase& base, const Phrase& exponent) const;
  Phrase root(const Phrase& a) const;
  /// The sum over the indices; `body` itself if there are none.
  Phrase summed(const std::vector<std::string>& indices, const Phrase& body) const;
  /// "a - 2 * b", or "0" without terms.
  Phrase combination(const std::vector<SignedPhrase>& terms) const;

 private:
  bool latex_;
};

std::string joined(const std::vector<std::string>& parts, std::string_view separator);

}  // namespace epijump::detail::analysis
