#include "render/svg/markup.hpp"

#include <fmt/format.h>

#include <bit>

namespace epijump::detail::analysis {
namespace {

bool continues(char byte) { return (byte & 0xc0) == 0x80; }

/// The bytes of the first character, or 0 if it is not UTF-8 for a character that XML allows.
std::size_t character_length(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) return lead >= ' ' || lead == '\n' || lead == '\t';
  const auto length = static_cast<std::size_t>(std::countl_one(lead));
  if (length < 2 || length > 4 || length > text.size()) return 0;
  char32_t code = lead & (0x7f >> length);
  for (const char byte : text.substr(1, length - 1)) {
    if (!continues(byte)) return 0;
    code = code << 6 | (byte & 0x3f);
  }
  constexpr char32_t least[] = {0x80, 0x800, 0x10000};
  const bool forbidden = (code >= 0xd800 && code < 0xe000) || code == 0xfffe || code == 0xffff || code > 0x10ffff;
  return code < least[length - 2] || forbidden ? 0 : length;
}

}  // namespace

std::string escaped(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const std::size_t length = character_length(text);
    switch (text[0]) {
      case '&': result += "&amp;"; break;
      case '<': result += "&lt;"; break;
      case '>': result += "&gt;"; break;
      case '"': result += "&quot;"; break;
      default: result += length > 0 ? text.substr(0, length) : "\uFFFD";
    }
    text.remove_prefix(length > 0 ? length : 1);
  }
  return result;
}

double text_width(std::string_view text, double size) {
  double ems = 0;
  for (const char c : text) {
    if (continues(c)) continue;
    const bool narrow = std::string_view(" ,.:;'()iljtfrI").find(c) != std::string_view::npos;
    const bool wide = (c & 0x80) || std::string_view("mwMW%@").find(c) != std::string_view::npos;
    ems += narrow ? 0.36 : wide ? 1 : c >= 'A' && c <= 'Z' ? 0.75 : 0.6;
  }
  return ems * size;
}

std::string fitted(std::string_view text, double size, double room) {
  if (text_width(text, size) <= room) return std::string(text);
  std::size_t kept = 0;
  for (std::size_t end = 1; text_width(text.substr(0, end), size) + size <= room; ++end) {
    if (end < text.size() && !continues(text[end])) kept = end;
  }
  return std::string(text.substr(0, kept)) + "…";
}

std::string svg_text(double x, double y, std::string_view text, std::string_view anchor, std::string_view more) {
  return fmt::format("<text x=\"{:.1f}\" y=\"{:.1f}\" text-anchor=\"{}\"{}{}>{}</text>\n", x, y, anchor,
                     more.empty() ? "" : " ", more, escaped(text));
}

}  // namespace epijump::detail::analysis
