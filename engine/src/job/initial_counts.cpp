#include "job/initial_counts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "engine/limits.hpp"

namespace epijump::detail::engine {
namespace {

/// Whether they differ by more than floating point explains.
bool counts_differ(double count, double whole) { return std::abs(count - whole) > 1e-9 + 1e-14 * whole; }

void round_by_largest_remainder(std::span<double> counts) {
  std::vector<std::pair<double, double*>> remainders;
  double left_over = 0;
  for (double& count : counts) {
    const double remainder = count - std::floor(count);
    if (!(remainder > 0)) continue;
    count -= remainder;
    left_over += remainder;
    remainders.emplace_back(remainder, &count);
  }
  std::ranges::sort(remainders, [](const auto& a, const auto& b) {
    return a.first != b.first ? a.first > b.first : a.second < b.second;
  });
  remainders.resize(static_cast<std::size_t>(std::round(left_over)));
  for (const auto& [remainder, count] : remainders) ++*count;
}

void check_rounded_total(const System& system, std::size_t slot, std::span<const double> start, const char* method) {
  const auto total = [&](std::span<const double> state) {
    const auto counts = state.subspan(slot * system.groups(), system.groups());
    return std::accumulate(counts.begin(), counts.end(), 0.0);
  };
  if (total(start) == 0 && counts_differ(total(system.initial), 0)) {
    throw Unsupported(system.origin,
                      fmt::format("{} counts whole people, and rounding {} = {} would leave none. If the counts are "
                                  "fractions of a population, give its size with --scale",
                                  method, system.slot_names[slot], total(system.initial)));
  }
  if (total(start) > max_count) {
    throw Unsupported(system.origin, fmt::format("{} cannot count beyond {:.0e}, and {} is {}", method, max_count,
                                                 system.slot_names[slot], total(start)));
  }
}

}  // namespace

void round_initial_counts(const System& system, std::span<double> state) {
  for (std::size_t slot = 0; slot < system.compartments; ++slot)
    round_by_largest_remainder(state.subspan(slot * system.groups(), system.groups()));
}

void check_initial_counts(const System& system, std::span<const double> start, const MethodTraits& method,
                          Monitor& monitor) {
  const auto counts = start.first(system.compartments * system.groups());
  if (!method.whole_counts) {
    if (const double largest = std::ranges::max(counts); method.stochastic() && largest > 0 && largest < 1) {
      monitor.warn(fmt::format(
          "the initial counts are all below 1, and {} takes them as numbers of people; if they are fractions, give "
          "--scale",
          method.name));
    }
    return;
  }
  for (std::size_t slot = 0; slot < system.compartments; ++slot) check_rounded_total(system, slot, start, method.name);
  for (std::size_t i = 0; i < counts.size(); ++i) {
    if (!counts_differ(system.initial[i], counts[i])) continue;
    const std::string name = system.indexed(system.slot_names[i / system.groups()], i % system.groups());
    monitor.warn(fmt::format("initial counts were rounded to whole numbers, the first being {} from {} to {}", name,
                             system.initial[i], counts[i]));
    return;
  }
}

}  // namespace epijump::detail::engine
