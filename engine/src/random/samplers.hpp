// Arrays of random numbers. Element i comes from the stream of lane i % block_lanes, on every target.
// Arrays are aligned and padded as in Rows. The padding uses no random numbers, except under the first three laws,
// which expose the draws of the kernels to the tests.
#pragma once

#include "random/streams.hpp"

namespace epijump::detail::engine {

enum class Law {
  uniform,
  exponential,
  normal,
  poisson,     ///< With mean a.
  binomial,    ///< With a trials of chance b.
  hybrid,      ///< Poisson for a small mean a; for a large one, a rounded normal with the same first three moments.
  diffusion,   ///< Normal with mean and variance a. If that could well fall below -b, a shifted and stretched Poisson.
  trials,      ///< Binomial too, by inversion, which is faster. `a` is whole, and at most 2^53.
  departures,  ///< Of a people, each under a cumulative hazard of b: trials with chance 1 - exp(-b).
  gamma,       ///< With shape a and scale 1.
};

/// A law that takes only one parameter, or none, ignores the rest, but both must point to memory.
void sample(Law law, Streams& streams, const double* a, const double* b, double* result, std::size_t size);

}  // namespace epijump::detail::engine
