// The ODE in fixed steps that keep every count positive.
#pragma once

#include "run/path.hpp"

namespace epijump::detail::engine {

Path nsfd_path(const Job& job, Monitor& monitor, const PathStart& start);
void refuse_for_nsfd(const System& system);

}  // namespace epijump::detail::engine
