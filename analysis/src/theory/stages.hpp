// Hides the stages of waits from the results.
#pragma once

#include <epijump/analysis/analyze.hpp>

#include "analysis/namespace.hpp"
#include "models/system.hpp"

namespace epijump::detail::analysis {

/// Until now each stage has been a compartment of the analysis. Eigenvalues stay those of all stages.
void sum_stages(const System& system, Analysis& analysis);

}  // namespace epijump::detail::analysis
