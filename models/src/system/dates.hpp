// Dates and times in a model's formulas.
#pragma once

#include "models/system.hpp"

namespace epijump::detail::models {

/// Throws InputError for the first date that would be read as arithmetic, as 2020-03-01 would be 2016.
void refuse_dates(const Model& model);

/// Throws InputError at `origin` if there is no such date, or if the model's start is no date.
double time_of_date(const Model& model, std::string_view date, const Origin& origin);

/// The system's time at one of the model's.
NodeId since_start(System& system, NodeId time);

}  // namespace epijump::detail::models
