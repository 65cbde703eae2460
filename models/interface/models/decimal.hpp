// Decimal numbers, read the same way in every locale. Apple's standard library has no std::from_chars for doubles.
#pragma once

#include <optional>
#include <string_view>

namespace epijump::detail::models {

/// The longest start of the text that is a number such as "12", "-.5" or "1.e+3"; empty if there is none.
std::string_view decimal_prefix(std::string_view text);

/// The nearest double, if the whole text is such a number and neither overflows nor underflows to zero.
std::optional<double> read_decimal(std::string_view text);

}  // namespace epijump::detail::models
