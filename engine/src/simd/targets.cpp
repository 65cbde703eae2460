#include "simd/targets.hpp"

#include <hwy/detect_targets.h>

#include <algorithm>
#include <cctype>
#include <cstdlib>

#include "engine/namespace.hpp"
#include "models/spelling.hpp"

namespace epijump::detail::engine {
namespace {

constexpr const char* target_names[] = {"avx512", "avx2", "sse4", "neon", "scalar"};

/// Those that were compiled and that the processor has, with the features that Highway asks of each.
std::vector<Target> runnable_targets() {
  std::vector<Target> targets;
#if HWY_ARCH_X86
  const bool sse4 =
      __builtin_cpu_supports("sse4.2") && __builtin_cpu_supports("aes") && __builtin_cpu_supports("pclmul");
  const bool avx2 =
      sse4 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && __builtin_cpu_supports("bmi2");
  const bool avx512 = avx2 && __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq") &&
                      __builtin_cpu_supports("avx512bw");
  if (avx512 && (HWY_TARGETS & HWY_AVX3) != 0) targets.push_back(Target::avx512);
  if (avx2 && (HWY_TARGETS & HWY_AVX2) != 0) targets.push_back(Target::avx2);
  if (sse4 && (HWY_TARGETS & HWY_SSE4) != 0) targets.push_back(Target::sse4);
#elif HWY_ARCH_ARM_A64
  if ((HWY_TARGETS & HWY_NEON) != 0) targets.push_back(Target::neon);
#endif
  targets.push_back(Target::scalar);
  return targets;
}

Target target_named(std::string name) {
  std::ranges::transform(name, name.begin(), [](unsigned char c) { return std::tolower(c); });
  return runnable_targets()[position_of("EPIJUMP_SIMD target for this machine", name == "avx3" ? "avx512" : name,
                                        vector_targets())];
}

Target& chosen_target() {
  static Target target = [] {
    const char* wanted = std::getenv("EPIJUMP_SIMD");
    return wanted && *wanted ? target_named(wanted) : runnable_targets()[0];
  }();
  return target;
}

}  // namespace

Target current_target() { return chosen_target(); }
std::string vector_target() { return target_names[static_cast<int>(current_target())]; }
void use_vector_target(const std::string& name) { chosen_target() = target_named(name); }

std::vector<std::string> vector_targets() {
  std::vector<std::string> names;
  for (const Target target : runnable_targets()) names.emplace_back(target_names[static_cast<int>(target)]);
  return names;
}

}  // namespace epijump::detail::engine
