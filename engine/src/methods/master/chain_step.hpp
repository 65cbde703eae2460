// One step of the uniformised chain, in vectors.
#pragma once

#include <span>

#include "methods/master/inflows.hpp"

namespace epijump::detail::engine {

/// The border is the frontier and the states that are too fast for `uniform_rate`. It must be empty before the step.
/// The arrays hold whole blocks, and `now` one more.
struct ChainStep {
  /// `next` holds the step before `now` until it is overwritten. Both are added with their weights, so that every
  /// other step can leave the sums alone.
  struct Sum {
    double* values;
    double last_weight, weight;
  };

  const Inflows& inflows;
  std::size_t channels;
  const double* exit_rates;
  double uniform_rate;
  double cutoff, border_cutoff;  ///< A probability up to this becomes 0.
  const double* now;
  double* next;
  std::span<const Sum> sums;
};

/// For some of the blocks. Appends the states of the border that are no longer empty to `reached`.
void step_chain(const ChainStep& step, std::size_t first_block, std::size_t last_block,
                std::vector<std::uint32_t>& reached);

}  // namespace epijump::detail::engine
