// From a model's events to the system's.
#pragma once

#include "system/names.hpp"

namespace epijump::detail::models {

/// The names of the parameters and compartments that events set.
std::set<std::string> set_by_events(const Model& model);

/// `jumps` is as in BuildOptions. Throws InputError.
void add_events(const Model& model, bool jumps, Names& names, System& system);

/// Throws InputError at `origin` if those of the law's arguments that are fixed are not valid in some group.
void check_law(const LawExpression& law, const System& system, const Origin& origin);

}  // namespace epijump::detail::models
