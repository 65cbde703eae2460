// The priors and the observations of a model.
#pragma once

#include "system/names.hpp"

namespace epijump::detail::models {

/// Checks all priors, and gives the system those of the names that are drawn without a range. Throws InputError.
void add_priors(const Model& model, const std::vector<Drawn>& drawn, Names& names, System& system);

void add_observables(const Model& model, Names& names, System& system);

}  // namespace epijump::detail::models
