// Text on its way into SVG or HTML.
#pragma once

#include <string>
#include <string_view>

namespace epijump::detail::analysis {

/// Safe in an element or a quoted attribute. Bytes that XML forbids become the replacement character.
std::string escaped(std::string_view text);

/// In pixels, on the wide side for any common sans-serif font.
double text_width(std::string_view text, double size);

/// Cut short with an ellipsis if it is wider than `room`.
std::string fitted(std::string_view text, double size, double room);

/// An SVG text element. `anchor` is "start", "middle" or "end".
std::string svg_text(double x, double y, std::string_view text, std::string_view anchor, std::string_view more = {});

}  // namespace epijump::detail::analysis
