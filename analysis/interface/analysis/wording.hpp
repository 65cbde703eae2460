// Numbers and lists as they read in a sentence.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace epijump::detail::analysis {

/// A note that only the JSON carries, as it would tell a reader nothing.
constexpr const char* no_mobility = "The model has no mobility.";

/// To this many significant digits, but with every digit before the point and commas between thousands.
std::string rounded(double value, int digits = 6);
/// A share as a percentage with one decimal, or more where that would read as exactly 0% or 100%.
std::string percent(double share);
/// "40 ms", "2.5 s", "12 minutes" and so on.
std::string duration(double seconds);
/// "1 root", "2 roots".
std::string counted(std::size_t count, std::string_view noun);
/// The first names joined by commas, and how many more there are.
std::string listed(const std::vector<std::string>& names, std::size_t most = 8);

}  // namespace epijump::detail::analysis
