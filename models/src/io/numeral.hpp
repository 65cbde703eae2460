// Numbers as spreadsheets write them.
#pragma once

#include <optional>
#include <string_view>

namespace epijump::detail::models {

/// The finite number that the text spells when `decimal` ('.' or ',') is the decimal mark. The other mark, a space
/// or an apostrophe may group the digits before it.
std::optional<double> read_numeral(std::string_view text, char decimal);

/// Whether the text is a number under either mark.
bool is_numeral(std::string_view text);

/// Whether a cell is empty or says that its value is missing.
bool is_missing(std::string_view text);

}  // namespace epijump::detail::models
