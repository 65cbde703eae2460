// The instructions that a processor has, and the vector targets that they allow.
#pragma once

#include <set>

#include "simd/targets.hpp"

namespace epijump::detail::engine {

/// Those of this x86 processor that some target needs, by the names that compilers give them.
std::set<std::string> cpu_features();

/// Whether these are all that a compiler may use in code for this x86 target.
bool features_allow(const std::set<std::string>& features, Target target);

}  // namespace epijump::detail::engine
