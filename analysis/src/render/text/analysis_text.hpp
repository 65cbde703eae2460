// The parts of an analysis that read the same as text and in a report.
#pragma once

#include <epijump/analysis/analyze.hpp>

#include "analysis/text_page.hpp"

namespace epijump::detail::analysis {

/// With a header row.
Table block_table(const Analysis& analysis);
/// For an equilibrium that lies on a surface.
std::string surfaces_in_words(const Equilibrium& equilibrium);

}  // namespace epijump::detail::analysis
