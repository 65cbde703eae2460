// The analysis's own names, which hide those of the earlier layers' interfaces instead of colliding with them.
#pragma once

#include "engine/namespace.hpp"

namespace epijump::detail::analysis {
using namespace engine;
}
