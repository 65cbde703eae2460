// What the other ranks do for a likelihood or a fit.
#pragma once

#include "engine/cluster.hpp"
#include "inference/namespace.hpp"

namespace epijump::detail::inference {

RequestServer request_server();

}  // namespace epijump::detail::inference
