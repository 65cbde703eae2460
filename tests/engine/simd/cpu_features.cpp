#include "simd/cpu_features.hpp"

#include <fstream>
#include <map>

#include "support/catch.hpp"

namespace epijump::test {
namespace {

using detail::engine::Target;

/// Each feature that Highway compiles for, with the widest target that is left without it.
const std::map<std::string, Target> widest_without = {
    {"sse2", Target::scalar},   {"ssse3", Target::scalar},  {"sse4.1", Target::scalar}, {"sse4.2", Target::scalar},
    {"pclmul", Target::scalar}, {"aes", Target::scalar},    {"avx", Target::sse4},      {"avx2", Target::sse4},
    {"bmi", Target::sse4},      {"bmi2", Target::sse4},     {"fma", Target::sse4},      {"f16c", Target::sse4},
    {"avx512f", Target::avx2},  {"avx512cd", Target::avx2}, {"avx512vl", Target::avx2}, {"avx512dq", Target::avx2},
    {"avx512bw", Target::avx2}};

TEST_CASE("a vector target is ruled out by any one missing feature") {
  std::set<std::string> all;
  for (const auto& entry : widest_without) all.insert(entry.first);
  CHECK(detail::engine::features_allow(all, Target::avx512));
  for (const auto& [missing, widest] : widest_without) {
    INFO(missing);
    auto features = all;
    features.erase(missing);
    for (const Target target : {Target::avx512, Target::avx2, Target::sse4})
      CHECK(detail::engine::features_allow(features, target) == (target >= widest));
  }
}

#if defined(__linux__) && defined(__x86_64__)
TEST_CASE("the processor's features are those that Linux reports") {
  std::ifstream report("/proc/cpuinfo");
  std::string flags;
  while (std::getline(report, flags) && !flags.starts_with("flags")) continue;
  flags += ' ';
  const std::map<std::string, std::string> linux_names = {
      {"sse4.1", "sse4_1"}, {"sse4.2", "sse4_2"}, {"pclmul", "pclmulqdq"}, {"bmi", "bmi1"}};
  for (const auto& entry : widest_without) {
    const std::string name = linux_names.contains(entry.first) ? linux_names.at(entry.first) : entry.first;
    INFO(name);
    CHECK(detail::engine::cpu_features().contains(entry.first) == (flags.find(' ' + name + ' ') != std::string::npos));
  }
}
#endif

}  // namespace
}  // namespace epijump::test
