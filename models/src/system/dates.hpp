// Dates where numbers belong. As an expression, 2020-03-01 would be 2016.
#pragma once

#include <epijump/models/model.hpp>

namespace epijump::detail::models {

/// Throws InputError for the first one.
void refuse_dates(const Model& model);

}  // namespace epijump::detail::models
