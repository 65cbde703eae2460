// The notes of an analysis or a comparison, as text.
#pragma once

#include <algorithm>
#include <epijump/analysis/analyze.hpp>

#include "analysis/text_page.hpp"

namespace epijump::detail::analysis {

/// Each text once, without the notes about results that a reader of the page would not miss.
inline void write_notes(TextPage& page, const std::vector<Note>& notes, const std::vector<std::string>& not_missed) {
  std::vector<std::string> written;
  for (const auto& [about, text] : notes) {
    if (std::ranges::count(not_missed, about) || std::ranges::count(written, text)) continue;
    if (written.empty()) page.heading("Notes");
    page.paragraph(written.emplace_back(text), "  - ");
  }
}

}  // namespace epijump::detail::analysis
