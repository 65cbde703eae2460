// The draws that a fit's checkpoint holds.
#pragma once

#include <iosfwd>
#include <string>

namespace epijump::detail::inference {

bool is_fit_checkpoint(const std::string& path);

/// Writes them as CSV, and returns a line that describes them. Throws InputError.
std::string write_saved_draws(std::ostream& out, const std::string& path);

}  // namespace epijump::detail::inference
