// Whether another method would have given the same posterior, by importance sampling.
#pragma once

#include "fit/tuning.hpp"

namespace epijump::detail::inference {

/// `points` are the fit's draws, and `own` the precision that it was made with.
FitCheck check_fit(FitJob& job, Workers& other, const Fit& fit, const std::vector<Point>& points, const Precision& own);

}  // namespace epijump::detail::inference
