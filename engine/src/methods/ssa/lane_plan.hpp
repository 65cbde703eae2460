// A small model compiled for exact simulation in lanes.
#pragma once

#include "methods/ssa/direct_block.hpp"
#include "run/kinetics.hpp"

namespace epijump::detail::engine {

struct LanePlan {
  /// The inputs of the tapes are the state, and then the rows of a DirectBlock.
  explicit LanePlan(const Job& job);

  std::size_t slots;
  std::vector<double> coefficients;  ///< The k of each rate k * a * b.
  std::vector<bool> linear;          ///< Whether its a is 1.
  JumpCodes codes;
  bool flagged;
  std::optional<Tape> rates;     ///< a and b of each rate, then the flag.
  std::optional<Tape> bound;     ///< If rates change in time: their total over the window.
  std::optional<Tape> outcomes;  ///< If wanted: the new peak, peak_time and extinction_time.
};

}  // namespace epijump::detail::engine
