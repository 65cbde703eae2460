// The ODE limit.
#pragma once

#include "run/path.hpp"

namespace epijump::detail::engine {

Path ode_path(const Job& job, Monitor& monitor, const PathStart& start);
void follow_ode(const Job& job, Monitor& monitor, const Segment& segment);

}  // namespace epijump::detail::engine
