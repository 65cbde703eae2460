#include "simd/targets.hpp"

#include <hwy/detect_targets.h>

#include <algorithm>
#include <cctype>
#include <cstdlib>

#include "engine/namespace.hpp"
#include "models/spelling.hpp"
#include "simd/cpu_features.hpp"

namespace epijump::detail::engine {
namespace {

constexpr const char* target_names[] = {"avx512", "avx2", "sse4", "neon", "scalar"};

/// Those that were compiled and that the processor has, with the features that Highway asks of each.
std::vector<Target> runnable_targets() {
  std::vector<Target> targets;
#if HWY_ARCH_X86
  const auto features = cpu_features();
  const auto add = [&](Target target, std::int64_t highway_target) {
    if ((HWY_TARGETS & highway_target) != 0 && features_allow(features, target)) targets.push_back(target);
  };
  add(Target::avx512, HWY_AVX3);
  add(Target::avx2, HWY_AVX2);
  add(Target::sse4, HWY_SSE4);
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
