// Plain text for a terminal: wrapped paragraphs and aligned tables.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "analysis/wording.hpp"

namespace epijump::detail::analysis {

using Table = std::vector<std::vector<std::string>>;

class TextPage {
 public:
  /// A title after an empty line.
  void heading(std::string_view title);
  /// Wrapped, and indented unless it is asked to start at the margin.
  void paragraph(std::string_view text, std::string_view first_indent = "  ");
  /// `align` has 'l' or 'r' for each column; its last letter serves for any further ones.
  void table(const Table& rows, std::string_view align);
  void skip_line() { text_ += '\n'; }

  const std::string& text() const { return text_; }

 private:
  std::string text_;
};

}  // namespace epijump::detail::analysis
