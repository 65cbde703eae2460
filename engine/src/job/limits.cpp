#include "engine/limits.hpp"

#include <fmt/format.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <epijump/models/error.hpp>

#include "job/cgroups.hpp"

namespace epijump::detail::engine {

double available_memory() {
  double bytes = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  bytes = std::min(bytes, cgroup_memory_limit());
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0) bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
  return bytes;
}

void check_memory(double bytes, const std::string& advice) {
  // The program itself takes about this much, and a small job is spared the look at the limits.
  constexpr double always_fits = 16e6;
  if (bytes < always_fits || bytes < available_memory()) return;
  throw InputError(fmt::format("this job needs about {:.3g} GB of memory and {:.3g} GB are available; {}", bytes / 1e9,
                               available_memory() / 1e9, advice));
}

void check_output_size(double times, std::size_t values_per_time) {
  const double values = times * static_cast<double>(values_per_time);
  if (times > max_times || values > max_values) {
    throw InputError(
        fmt::format("the output would have {:.3g} times and {:.3g} rows, and the limits are {:.0e} and {:.0e}; {}",
                    times, values, max_times, max_values, smaller_output));
  }
  // The mean, the sd and three quantiles.
  check_memory(values * 5 * sizeof(double), smaller_output);
}

}  // namespace epijump::detail::engine
