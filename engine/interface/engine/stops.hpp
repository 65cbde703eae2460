// Where a model's rates are not smooth in time.
#pragma once

#include "engine/namespace.hpp"
#include "models/system.hpp"

namespace epijump::detail::engine {

/// The times at which a rate may jump, bend or peak if no event fires, in order. The last is `t_end`.
std::vector<double> stops_of_rates(System system, double t_end);

}  // namespace epijump::detail::engine
