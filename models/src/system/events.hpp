// From a model's events to the system's.
#pragma once

#include "system/names.hpp"

namespace epijump::detail::models {

/// The names of the parameters and compartments that events set.
std::set<std::string> set_by_events(const Model& model);

/// Throws InputError.
void add_events(const Model& model, Names& names, System& system);

}  // namespace epijump::detail::models
