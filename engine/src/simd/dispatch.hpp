// Calls the build of a kernel that suits the processor.
// Highway's own dispatch lives in its shared library, which in version 1.0.3 spends 5 ms calibrating a timer when it
// is loaded. Only its headers are used instead.
#pragma once

#include <initializer_list>
#include <type_traits>

#include "simd/targets.hpp"

namespace epijump::detail::engine {

/// `builds` are in the order of Target; those that were not compiled are null.
template <class Function>
Function* dispatch(Function* fallback, std::type_identity_t<std::initializer_list<Function*>> builds) {
  const auto target = static_cast<std::size_t>(current_target());
  return target < builds.size() && builds.begin()[target] ? builds.begin()[target] : fallback;
}

}  // namespace epijump::detail::engine

#define EPIJUMP_DISPATCH(name)        \
  dispatch(HWY_CHOOSE_FALLBACK(name), \
           {HWY_CHOOSE_AVX3(name), HWY_CHOOSE_AVX2(name), HWY_CHOOSE_SSE4(name), HWY_CHOOSE_NEON(name)})
