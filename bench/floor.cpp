// The least that an exact event can cost: its random numbers and its logarithm, in the engine's own vector code.
// Prints nanoseconds per event.
#include <chrono>
#include <cstdio>

#include "random/random-inl.h"

HWY_BEFORE_NAMESPACE();
namespace epijump::detail::engine::HWY_NAMESPACE {

double floor_cost() {
  constexpr int rounds = 4'000'000;
  Streams streams;
  for (std::size_t lane = 0; lane < block_lanes; ++lane) streams.set(lane, Stream(1, lane));
  alignas(64) double waits[block_lanes];
  alignas(64) double picks[block_lanes];
  const auto start = std::chrono::steady_clock::now();
  for (int round = 0; round < rounds; ++round) {
    in_packs(block_lanes, [&]<std::size_t U>(Width<U>, std::size_t first) HWY_ATTR {
      const EventDraws<U> draws(streams, first);
      EPIJUMP_EACH(u) {
        store(draws.wait[u] / draws.per[u], waits + first + u * lanes);
        store(draws.pick(all(1), u), picks + first + u * lanes);
      }
    });
    // Keeps the compiler from dropping what nobody reads.
    asm volatile("" : : "r"(waits), "r"(picks) : "memory");
  }
  return std::chrono::duration<double, std::nano>(std::chrono::steady_clock::now() - start).count() / rounds /
         block_lanes;
}

}  // namespace epijump::detail::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

int main() { std::printf("%f\n", epijump::detail::engine::HWY_NAMESPACE::floor_cost()); }
