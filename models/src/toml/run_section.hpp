// The [run] table.
#pragma once

#include "toml/document.hpp"

namespace epijump::detail::models {

RunDefaults read_run_defaults(const Entry& section);

}  // namespace epijump::detail::models
