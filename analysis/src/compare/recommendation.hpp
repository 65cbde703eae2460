// Which method to use. This is the only part of a comparison that depends on the clock.
#pragma once

#include <epijump/analysis/compare.hpp>

namespace epijump::detail::analysis {

/// Sets the fastest method that agrees, for a job of this many runs, and notes what a faster one would give up.
void recommend(Comparison& comparison, std::int64_t runs);

}  // namespace epijump::detail::analysis
