#include "methods/leap/net_flows.hpp"

#include <algorithm>
#include <cstring>

#include "random/samplers.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/leap/net_flows.cpp"
#include <hwy/foreach_target.h>

#include "random/single-inl.h"

HWY_BEFORE_NAMESPACE();
namespace epijump::detail::engine::HWY_NAMESPACE {

/// A batch fits the first-level cache.
constexpr std::size_t items_per_batch = 64;
constexpr std::size_t flows_per_batch = items_per_batch * LinkPairs::size * layers_per_pass;

/// Up to this variance three values can have any mean that it allows. From it on, rounding a normal adds 1/12 to its
/// variance and nothing to its mean, to within 4e-4.
constexpr float three_point_variance = 0.6F;
/// Below this variance the skewness is reduced, because rounding would otherwise shift the mean.
constexpr float fully_skewed_variance = 5;

/// Flow number (item * LinkPairs::size + pair) * layers + layer. A pair's flows are moved as one vector, whose unused
/// end overlaps those of the next.
struct FlowBatch {
  std::size_t layers;
  HWY_ALIGN float out[flows_per_batch], back[flows_per_batch], one_plus_uniform[flows_per_batch],
      normal[flows_per_batch];
  HWY_ALIGN std::int32_t net[flows_per_batch];
};

HWY_INLINE void gather_means(std::span<const LinkPairs> links, const LayerMeans* leaving, FlowBatch& batch) {
  constexpr std::size_t U = LinkPairs::size;
  const std::size_t layers = batch.layers;
  std::size_t flow = 0;
  for (const LinkPairs& pairs : links) {
    const LayerMeans here = leaving[pairs.label];
    EPIJUMP_EACH(u) {
      const LayerMeans out = pairs.out[u] * here;
      const LayerMeans back = pairs.back[u] * leaving[pairs.others[u]];
      std::memcpy(batch.out + flow, &out, sizeof out);
      std::memcpy(batch.back + flow, &back, sizeof back);
      flow += layers;
    }
  }
}

/// `x` is uniform on (-1, 1).
HWY_INLINE F three_point(F mean, F variance, F x) {
  const F shifted = x + mean;
  const auto moves = hn::Abs(shifted) + mul_add(mean, mean, variance) > single(1);
  return hn::IfThenElseZero(moves, hn::CopySignToAbs(single(1), shifted));
}

/// Leaves the one-way flows at 0, and returns a bit for each that may carry somebody: its uniform is below its mean.
HWY_INLINE std::uint64_t draw_two_way(FlowBatch& batch, std::size_t first) {
  constexpr std::size_t U = SinglePack::size;
  SinglePack mean, variance, skew, sd;
  EPIJUMP_EACH(u) {
    const std::size_t i = first + u * single_lanes;
    mean[u] = load(batch.out + i) - load(batch.back + i);
    variance[u] = load(batch.out + i) + load(batch.back + i);
    // The term skew (z^2 - 1) supplies the third cumulant, which equals the mean. It adds 2 skew^2 to the variance.
    skew[u] = mean[u] / (single(6) * hn::Max(variance[u], single(fully_skewed_variance)));
  }
  EPIJUMP_EACH(u) sd[u] = hn::Sqrt(hn::Abs(mul_add(single(-2) * skew[u], skew[u], variance[u] - single(1.0F / 12))));
  std::uint64_t one_way = 0;
  EPIJUMP_EACH(u) {
    const std::size_t i = first + u * single_lanes;
    const F uniform = load(batch.one_plus_uniform + i) - single(1);
    const F z = load(batch.normal + i);
    const F rounded = hn::Floor(mul_add(mul_add(skew[u], z, sd[u]), z, mean[u] + (single(0.5F) - skew[u])));
    const F net = hn::IfThenElse(variance[u] < single(three_point_variance),
                                 three_point(mean[u], variance[u], centred(uniform)), rounded);
    const auto two_way = hn::Min(load(batch.out + i), load(batch.back + i)) > single(0);
    hn::Store(hn::ConvertTo(SingleInts(), hn::IfThenElseZero(two_way, net)), SingleInts(), batch.net + i);
    one_way |= single_bits(hn::AndNot(two_way, uniform < variance[u])) << u * single_lanes;
  }
  return one_way;
}

// The first traveller of a Poisson process comes after the wait -log(1 - uniform), which is above the uniform. The
// others come in what is then left of the mean.
HWY_INLINE void draw_one_way(FlowBatch& batch, std::span<const std::uint16_t> flows, Streams& streams) {
  HWY_ALIGN double left[flows_per_batch], drawn[flows_per_batch];
  const std::size_t count = flows.size();
  for (std::size_t k = 0; k < padded(count); ++k) {
    left[k] = k < count ? batch.out[flows[k]] + batch.back[flows[k]] : 0;
    drawn[k] = k < count ? batch.one_plus_uniform[flows[k]] - 1 : 0;
  }
  for (std::size_t k = 0; k < padded(count); k += lanes) {
    // More digits, so that the rarest journeys have the right chance.
    Random random(streams, k % block_lanes);
    const V above = mul_add(random.uniform(), all(-single_grid), all(1) - load(drawn + k));
    random.save();
    store(load(left + k) + log_of(above), left + k);
  }
  sample(Law::hybrid, streams, left, left, drawn, count);
  for (std::size_t k = 0; k < count; ++k) {
    const std::int32_t people = static_cast<std::int32_t>(drawn[k]) + static_cast<std::int32_t>(left[k] > 0);
    batch.net[flows[k]] = batch.out[flows[k]] > 0 ? people : -people;
  }
}

HWY_INLINE void draw_flows(FlowBatch& batch, std::size_t flows, Streams& streams) {
  const std::size_t size = padded_singles(flows);
  std::fill(batch.out + flows, batch.out + size, 0);
  std::fill(batch.back + flows, batch.back + size, 0);
  single_uniforms(streams, batch.one_plus_uniform, size);
  normal_quantiles(batch.one_plus_uniform, batch.normal, size);
  std::uint64_t one_way[flows_per_batch / 64] = {};
  for (std::size_t i = 0; i < size; i += SinglePack::elements) one_way[i / 64] |= draw_two_way(batch, i) << i % 64;
  std::uint16_t undecided[flows_per_batch];
  std::size_t count = 0;
  for (std::size_t k = 0; k < std::size(one_way); ++k)
    for_each_lane(one_way[k], [&](std::size_t bit) { undecided[count++] = 64 * k + bit; });
  if (count > 0) draw_one_way(batch, {undecided, count}, streams);
}

HWY_INLINE void scatter_flows(std::span<const LinkPairs> links, const FlowBatch& batch, LayerGains* gains) {
  constexpr std::size_t U = LinkPairs::size;
  const std::size_t layers = batch.layers;
  const LayerGains used = LayerGains{0, 1, 2, 3} < static_cast<std::int32_t>(layers);
  std::size_t flow = 0;
  for (const LinkPairs& pairs : links) {
    LayerGains gone{};
    EPIJUMP_EACH(u) {
      LayerGains net;
      std::memcpy(&net, batch.net + flow, sizeof net);
      flow += layers;
      net &= used;
      gains[pairs.others[u]] += net;
      gone += net;
    }
    gains[pairs.label] -= gone;
  }
}

void net_flow_kernel(std::span<const LinkPairs> links, std::size_t layers, const LayerMeans* leaving, LayerGains* gains,
                     Streams& streams) {
  FlowBatch batch;
  batch.layers = layers;
  for (std::size_t first = 0; first < links.size(); first += items_per_batch) {
    const auto some = links.subspan(first, std::min(items_per_batch, links.size() - first));
    gather_means(some, leaving, batch);
    // The links outgrow the nearer caches, so the next batch is fetched while this one is drawn.
    for (std::size_t k = first + some.size(); k < std::min(first + 2 * items_per_batch, links.size()); ++k)
      __builtin_prefetch(&links[k]);
    draw_flows(batch, some.size() * LinkPairs::size * layers, streams);
    scatter_flows(some, batch, gains);
  }
}

}  // namespace epijump::detail::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace epijump::detail::engine {

void add_net_flows(std::span<const LinkPairs> links, std::size_t layers, const LayerMeans* leaving, LayerGains* gains,
                   Streams& streams) {
  EPIJUMP_DISPATCH(net_flow_kernel)(links, layers, leaving, gains, streams);
}

}  // namespace epijump::detail::engine
#endif
