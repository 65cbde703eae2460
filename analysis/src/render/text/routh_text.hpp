// The Routh table as text, for the command of that name and for each equilibrium.
#pragma once

#include <epijump/analysis/routh.hpp>

#include "analysis/text_page.hpp"

namespace epijump::detail::analysis {

/// The rows and the root counts. Entries are exact fractions if all of them are short.
void write_routh(TextPage& page, const RouthTable& table);

}  // namespace epijump::detail::analysis
