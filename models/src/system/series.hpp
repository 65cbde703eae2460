// From a model's series to the system's slots.
#pragma once

#include "models/system.hpp"

namespace epijump::detail::models {

/// Returns the node of the series' value. Throws InputError.
NodeId add_series(const Series& series, System& system);

}  // namespace epijump::detail::models
