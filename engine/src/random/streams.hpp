// A random stream for each lane.
#pragma once

#include "engine/stream.hpp"
#include "simd/targets.hpp"

namespace epijump::detail::engine {

struct Streams {
  void set(std::size_t lane, const Stream& stream) {
    for (std::size_t k = 0; k < 4; ++k) words[k][lane] = stream.words[k];
  }
  Stream get(std::size_t lane) const {
    Stream stream;
    for (std::size_t k = 0; k < 4; ++k) stream.words[k] = words[k][lane];
    return stream;
  }
  void copy_lane(std::size_t from, std::size_t to) {
    for (auto& row : words) row[to] = row[from];
  }

  alignas(64) std::uint64_t words[4][block_lanes] = {};
};

}  // namespace epijump::detail::engine
