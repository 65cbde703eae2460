// A small model compiled for exact simulation in lanes.
#pragma once

#include "methods/ssa/direct_block.hpp"
#include "methods/ssa/weighted_sums.hpp"
#include "run/kinetics.hpp"

namespace epijump::detail::engine {

struct LanePlan {
  /// k * a * b
  struct Rate {
    double k;
    bool linear;                  ///< Its a is 1.
    std::optional<SumPlace> sum;  ///< Its b, if that is not on the tape.
  };

  /// The inputs of the tapes are the state, and then the rows of a DirectBlock.
  explicit LanePlan(const Job& job);

  std::size_t slots;
  std::vector<Rate> channels;
  std::vector<SumMatrix> sums;
  JumpCodes codes;
  bool flagged;
  bool windowed = false;         ///< The bound holds only for a window of time.
  std::optional<Tape> rates;     ///< a and b of each rate, the flag, and the terms of the sums.
  std::optional<Tape> bound;     ///< If rates change in time: a bound on their total.
  std::optional<Tape> outcomes;  ///< If wanted: the new peak, peak_time and extinction_time.
};

}  // namespace epijump::detail::engine
