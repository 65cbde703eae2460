// The engine's own names, which hide those of the models' interface instead of colliding with them.
#pragma once

namespace epijump::detail {
namespace models {}
namespace engine {
using namespace models;
}
}  // namespace epijump::detail
