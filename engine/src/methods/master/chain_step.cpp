#include "methods/master/chain_step.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/master/chain_step.cpp"
#include <hwy/foreach_target.h>

#include "simd/math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace epijump::detail::engine::HWY_NAMESPACE {

HWY_NOINLINE void append_lanes(LaneSet chosen, std::size_t first_state, std::vector<std::uint32_t>& states) {
  for_each_lane(chosen, [&](std::size_t lane) { states.push_back(first_state + lane); });
}

/// Lane by lane, since the instruction for it is slower on many processors.
HWY_INLINE V gathered(const double* values, const std::int32_t* indices) {
  HWY_ALIGN double chosen[lanes];
#pragma GCC unroll 8
  for (std::size_t lane = 0; lane < lanes; ++lane) chosen[lane] = values[indices[lane]];
  return load(chosen);
}

// Each state gathers its inflow, which is faster than scattering its outflow and lets threads share the work. Nothing
// is fused, so every target gives the same bits. `fixed_channels` is 0 if their number is not known.
template <std::size_t fixed_channels>
void step_unrolled(const ChainStep& step, std::size_t first_block, std::size_t last_block,
                   std::vector<std::uint32_t>& reached) {
  constexpr std::size_t block_size = Inflows::block_size;
  const Doubles doubles;
  // Copies, which the compiler need not read again after each store.
  const auto [inflows, any_channels, exit_rates, uniform_rate, cutoff, border_cutoff, now, next, sums] = step;
  const std::size_t channels = fixed_channels > 0 ? fixed_channels : any_channels;
  const std::int32_t* const first_sources = inflows.first_sources();
  const std::int32_t* const sources = inflows.sources();
  const double* const rates = inflows.rates();
  const V pause = all(1 / uniform_rate);
  for (std::size_t i = first_block * block_size; i < last_block * block_size; i += lanes) {
    const std::size_t place = i % block_size;
    const V here = load(now + i);
    const V exit_rate = load(exit_rates + i);
    V flow = (all(uniform_rate) - exit_rate) * here;
#pragma GCC unroll 2
    for (std::size_t j = 0; j < channels; ++j) {
      const std::size_t entry = i / block_size * channels + j;
      const std::int32_t first = first_sources[entry];
      const V rate = load(rates + entry * block_size + place);
      if (first >= 0) [[likely]] {
        flow = flow + rate * hn::LoadU(doubles, now + first + place);
      } else if (first == Inflows::scattered) {
        flow = flow + rate * gathered(now, sources + entry * block_size + place);
      }
    }
    const V probability = flow * pause;
    const M border = hn::Or(exit_rate<all(0), exit_rate> all(uniform_rate));
    const M kept = probability > hn::IfThenElse(border, all(border_cutoff), all(cutoff));
    const V last = load(next + i);
    for (const auto& [sum, last_weight, weight] : sums) {
      store(load(sum + i) + (all(last_weight) * last + all(weight) * here), sum + i);
    }
    store(hn::IfThenElseZero(kept, probability), next + i);
    if (any(hn::And(border, kept))) [[unlikely]]
      append_lanes(lane_bits(hn::And(border, kept)), i, reached);
  }
}

void step_blocks(const ChainStep& step, std::size_t first_block, std::size_t last_block,
                 std::vector<std::uint32_t>& reached) {
  (step.channels == 2 ? step_unrolled<2> : step_unrolled<0>)(step, first_block, last_block, reached);
}

}  // namespace epijump::detail::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace epijump::detail::engine {

void step_chain(const ChainStep& step, std::size_t first_block, std::size_t last_block,
                std::vector<std::uint32_t>& reached) {
  EPIJUMP_DISPATCH(step_blocks)(step, first_block, last_block, reached);
}

}  // namespace epijump::detail::engine
#endif
