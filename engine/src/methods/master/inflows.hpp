// The jumps into each state, laid out for vectors.
#pragma once

#include <boost/align/aligned_allocator.hpp>
#include <cstdint>
#include <vector>

#include "simd/targets.hpp"

namespace epijump::detail::engine {

/// Vectors that straddle two cache lines would slow a step by a third.
using AlignedValues = std::vector<double, boost::alignment::aligned_allocator<double, widest_vector * sizeof(double)>>;

/// A channel leads into a state from at most one other. Among states in the order of their counts, neighbours mostly
/// have neighbouring sources, so the probabilities that flow into a block of them can be read as one vector.
class Inflows {
 public:
  static constexpr std::size_t block_size = widest_vector;
  /// In place of a first source.
  static constexpr std::int32_t no_sources = -1;
  static constexpr std::int32_t scattered = -2;

  explicit Inflows(std::size_t channels) : channels_(channels) {}

  /// New blocks have no jumps.
  void resize(std::size_t blocks) {
    first_sources_.resize(blocks * channels_, no_sources);
    sources_.resize(blocks * channels_ * block_size);
    rates_.resize(blocks * channels_ * block_size);
  }

  void add(std::size_t from, std::size_t to, std::size_t channel, double rate) {
    sources_[position(to, channel)] = static_cast<std::int32_t>(from);
    rates_[position(to, channel)] = rate;
    const auto implied = static_cast<std::int32_t>(from) - static_cast<std::int32_t>(to % block_size);
    std::int32_t& first = first_sources_[to / block_size * channels_ + channel];
    first = implied >= 0 && (first == no_sources || first == implied) ? implied : scattered;
  }

  double rate(std::size_t to, std::size_t channel) const { return rates_[position(to, channel)]; }

  /// For each block and channel: where its sources begin, if they are consecutive. They may end past the last state.
  const std::int32_t* first_sources() const { return first_sources_.data(); }
  /// For each block, channel and state of the block. Without a jump, both are 0.
  const std::int32_t* sources() const { return sources_.data(); }
  const double* rates() const { return rates_.data(); }

 private:
  std::size_t position(std::size_t to, std::size_t channel) const {
    return (to / block_size * channels_ + channel) * block_size + to % block_size;
  }

  std::size_t channels_;
  std::vector<std::int32_t> first_sources_, sources_;
  AlignedValues rates_;
};

}  // namespace epijump::detail::engine
