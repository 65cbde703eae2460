// The limits of thinning, in which candidates are drawn from a bound on the rates that holds for a window of time.
#pragma once

namespace epijump::detail::engine {

/// Keeps the end of a window finite.
constexpr double longest_window = 1e100;
/// A window that has shrunk to this has met a rate without a bound.
constexpr double shortest_window = 1e-200;
/// A larger bound counts as none.
constexpr double largest_bound = 1e300;

}  // namespace epijump::detail::engine
