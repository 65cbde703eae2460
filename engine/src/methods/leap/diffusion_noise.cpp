#include "methods/leap/diffusion_noise.hpp"

#include "random/samplers.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/leap/diffusion_noise.cpp"
#include <hwy/foreach_target.h>

#include "random/discrete-inl.h"
#include "random/single-inl.h"

HWY_BEFORE_NAMESPACE();
namespace epijump::detail::engine::HWY_NAMESPACE {

/// The entries of a row from i on, and 0 in its padding.
HWY_INLINE V load_within(const double* row, std::size_t i, std::size_t size) {
  return i + lanes <= size ? load(row + i) : hn::IfThenElseZero(hn::FirstN(Doubles(), size - i), load(row + i));
}

/// Two rows for each channel, each padded.
void draw_normals(Streams& streams, const double* steps, std::size_t columns, std::size_t channels, float* normals) {
  const hn::Rebind<std::uint32_t, Doubles> halves;
  const std::size_t stride = padded(columns);
  for (std::size_t i = 0; i < columns; i += lanes) {
    Random random(streams, i % block_lanes);
    auto* first = reinterpret_cast<std::uint32_t*>(normals + i);
    for (std::size_t j = 0; j < channels; ++j, first += 2 * stride) {
      const W two = two_uniforms(random.next());
      hn::Store(hn::TruncateTo(halves, two), halves, first);
      hn::Store(hn::TruncateTo(halves, hn::ShiftRight<32>(two)), halves, first + stride);
    }
    const M moves = load_within(steps, i, columns) > all(0);
    hn::AllTrue(Doubles(), moves) ? random.save() : random.save(moves);
  }
  normal_quantiles(normals, normals, padded_singles(2 * channels * stride));
}

/// Where a normal could well fall below -room, the result is 0 and `cramped` gets the mean. Returns whether any did.
bool scale_normals(const float* normals, const double* means, const double* room, double* result, double* cramped,
                   std::size_t columns) {
  const hn::Rebind<float, Doubles> singles;
  M any_cramped = hn::FirstN(Doubles(), 0);
  for (std::size_t i = 0; i < columns; i += lanes) {
    const V given = load_within(means, i, columns);
    const V mean = hn::IfThenElseZero(given > all(0), given);
    const V above = mean + load(room + i);
    const M too_near = above * above < all(large_mean) * mean;
    const V z = hn::PromoteTo(Doubles(), hn::Load(singles, normals + i));
    store(hn::IfThenZeroElse(too_near, mul_add(hn::Sqrt(mean), z, mean)), result + i);
    store(hn::IfThenElseZero(too_near, mean), cramped + i);
    any_cramped = hn::Or(any_cramped, too_near);
  }
  return any(any_cramped);
}

}  // namespace epijump::detail::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace epijump::detail::engine {

DiffusionNoise::DiffusionNoise(std::size_t channels, std::size_t most_columns)
    : channels_(channels),
      normals_(1, HWY_NAMESPACE::padded_singles(2 * channels * padded(most_columns)) / 2),
      cramped_(2, most_columns) {}

float* DiffusionNoise::normals(std::size_t channel, int half) const {
  return reinterpret_cast<float*>(normals_[0]) + (2 * channel + half) * padded(columns_);
}

void DiffusionNoise::renew(Streams& streams, const double* steps, std::size_t columns) {
  columns_ = columns;
  EPIJUMP_DISPATCH(draw_normals)(streams, steps, columns, channels_, normals(0, 0));
}

void DiffusionNoise::sample(std::size_t channel, int half, Streams& streams, const double* means, const double* room,
                            double* result) const {
  if (!EPIJUMP_DISPATCH(scale_normals)(normals(channel, half), means, room, result, cramped_[0], columns_)) return;
  double* const drawn = cramped_[1];
  engine::sample(Law::diffusion, streams, cramped_[0], room, drawn, columns_);
#pragma omp simd
  for (std::size_t i = 0; i < columns_; ++i) result[i] += drawn[i];
}

}  // namespace epijump::detail::engine
#endif
