// Text files in any of the encodings that editors and spreadsheets save.
#pragma once

#include <epijump/models/error.hpp>
#include <string>
#include <string_view>

namespace epijump::detail::models {

/// The bytes of a file. A file that is missing or too large is reported at `named_at`.
std::string read_file(const std::string& path, std::size_t max_bytes, const Origin& named_at);

/// UTF-8 with "\n" line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252 with any line ends.
std::string decode(std::string bytes, const std::string& file);

/// Without the spaces at either end, no-break and zero-width ones included.
std::string_view trim(std::string_view text);

/// With ASCII and Latin-1 letters in lower case.
std::string lower_case(std::string_view text);

/// With '_' for each run of ASCII signs and spaces inside: "Population (2019)" gives "Population_2019".
std::string as_name(std::string_view text);

/// The start of a text, short enough for a message.
std::string excerpt(std::string_view text);

/// Removes the first of `prefixes` that the text starts with, and tells whether there was one.
bool skip_prefix(std::string_view& text, std::initializer_list<std::string_view> prefixes);

/// The same for a hyphen, or for one of the dashes that typesetting puts in the place of a minus sign.
bool skip_minus(std::string_view& text);

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }

}  // namespace epijump::detail::models
