#include "simd/cpu_features.hpp"

#include <algorithm>

#if defined(__x86_64__) || defined(__i386__)
#include <cpuid.h>
#define EPIJUMP_X86
#endif

namespace epijump::detail::engine {
namespace {

struct Feature {
  const char* name;
  Target first_needed_by;  ///< Each wider target needs it too.
  bool present;
};

#ifdef EPIJUMP_X86
/// The builtin also checks that the system saves the wide registers. It takes only a literal.
#define EPIJUMP_HAS(name) (__builtin_cpu_supports(name) != 0)

/// Clang 14's builtin does not know F16C.
bool has_f16c() {
  unsigned eax = 0;
  unsigned ebx = 0;
  unsigned ecx = 0;
  unsigned edx = 0;
  return __get_cpuid(1, &eax, &ebx, &ecx, &edx) != 0 && (ecx & bit_F16C) != 0;
}
#else
#define EPIJUMP_HAS(name) false
bool has_f16c() { return false; }
#endif

/// What Highway compiles its targets for (HWY_TARGET_STR). Its later versions add avx512cd.
std::vector<Feature> feature_table() {
  return {{"sse2", Target::sse4, EPIJUMP_HAS("sse2")},
          {"ssse3", Target::sse4, EPIJUMP_HAS("ssse3")},
          {"sse4.1", Target::sse4, EPIJUMP_HAS("sse4.1")},
          {"sse4.2", Target::sse4, EPIJUMP_HAS("sse4.2")},
          {"pclmul", Target::sse4, EPIJUMP_HAS("pclmul")},
          {"aes", Target::sse4, EPIJUMP_HAS("aes")},
          {"avx", Target::avx2, EPIJUMP_HAS("avx")},
          {"avx2", Target::avx2, EPIJUMP_HAS("avx2")},
          {"bmi", Target::avx2, EPIJUMP_HAS("bmi")},
          {"bmi2", Target::avx2, EPIJUMP_HAS("bmi2")},
          {"fma", Target::avx2, EPIJUMP_HAS("fma")},
          {"f16c", Target::avx2, has_f16c()},
          {"avx512f", Target::avx512, EPIJUMP_HAS("avx512f")},
          {"avx512cd", Target::avx512, EPIJUMP_HAS("avx512cd")},
          {"avx512vl", Target::avx512, EPIJUMP_HAS("avx512vl")},
          {"avx512dq", Target::avx512, EPIJUMP_HAS("avx512dq")},
          {"avx512bw", Target::avx512, EPIJUMP_HAS("avx512bw")}};
}

#undef EPIJUMP_HAS
#undef EPIJUMP_X86

}  // namespace

std::set<std::string> cpu_features() {
  std::set<std::string> names;
  for (const Feature& feature : feature_table()) {
    if (feature.present) names.insert(feature.name);
  }
  return names;
}

bool features_allow(const std::set<std::string>& features, Target target) {
  static_assert(Target::avx512 < Target::avx2 && Target::avx2 < Target::sse4);
  return std::ranges::all_of(feature_table(), [&](const Feature& feature) {
    return feature.first_needed_by < target || features.contains(feature.name);
  });
}

}  // namespace epijump::detail::engine
