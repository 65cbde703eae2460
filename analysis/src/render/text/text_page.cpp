#include "analysis/text_page.hpp"

#include <algorithm>

namespace epijump::detail::analysis {
namespace {

constexpr std::size_t page_width = 100;

/// Characters rather than bytes, so that a name such as β does not shift its column.
std::size_t width_of(std::string_view text) {
  return std::ranges::count_if(text, [](char c) { return (c & 0xc0) != 0x80; });
}

}  // namespace

void TextPage::heading(std::string_view title) {
  if (!text_.empty()) skip_line();
  paragraph(title, "");
}

void TextPage::paragraph(std::string_view text, std::string_view first_indent) {
  std::string line(first_indent);
  for (bool fresh = true; !text.empty(); fresh = false) {
    const std::string_view word = text.substr(0, text.find(' '));
    text.remove_prefix(std::min(text.size(), word.size() + 1));
    if (!fresh && width_of(line) + 1 + width_of(word) > page_width) {
      text_ += line + '\n';
      line.assign(first_indent.size(), ' ');
    } else if (!fresh) {
      line += ' ';
    }
    line += word;
  }
  text_ += line + '\n';
}

void TextPage::table(const Table& rows, std::string_view align) {
  std::vector<std::size_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t c = 0; c < row.size(); ++c) widths[c] = std::max(widths[c], width_of(row[c]));
  }
  for (const auto& row : rows) {
    std::string line;
    for (std::size_t c = 0; c < row.size(); ++c) {
      const std::string padding(widths[c] - width_of(row[c]), ' ');
      line += "  ";
      line += align[std::min(c, align.size() - 1)] == 'l' ? row[c] + padding : padding + row[c];
    }
    text_ += line.substr(0, line.find_last_not_of(' ') + 1) + '\n';
  }
}

}  // namespace epijump::detail::analysis
