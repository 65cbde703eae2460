// R0 without the rest of the analysis.
#pragma once

#include <epijump/models/model.hpp>

namespace epijump::detail::analysis {

/// As `analyze` gives it. Throws InputError.
std::optional<double> basic_reproduction_number(const Model& model, double scale);

}  // namespace epijump::detail::analysis
