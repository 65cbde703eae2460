// The laws of waits, and the stages that stand for them.
#pragma once

#include "system/names.hpp"

namespace epijump::detail::models {

/// Gives the system a Wait of one stage for each of the model's. Throws InputError.
void add_waits(const Model& model, Names& names, System& system);

/// The stages that a wait needs for all the values that events and draws can give to its mean and sd.
std::size_t count_stages(const Wait& wait, const BuildOptions& options, System& system);

/// Fills in the rates of the wait's stages, and requires that they are enough.
void set_stage_rates(Wait& wait, System& system);

}  // namespace epijump::detail::models
