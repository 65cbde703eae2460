// The inference's own names, which hide those of the earlier layers' interfaces instead of colliding with them.
#pragma once

#include "analysis/namespace.hpp"

namespace epijump::detail::inference {
using namespace analysis;
}
