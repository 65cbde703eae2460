// The vector kernel of Gillespie's direct method: one event in each lane of a block.
#pragma once

#include <vector>

#include "random/streams.hpp"
#include "simd/vector_evaluator.hpp"

namespace epijump::detail::engine {

/// A jump travels as a code: a double between 2^52 and 2^53, whose mantissa has one bit field for each count, holding
/// its change plus a bias. Choosing a transition then costs two instructions per transition, and making it three per
/// count, with no gather and no branch.
struct JumpCodes {
  struct Field {
    std::size_t slot;
    std::uint64_t mask;  ///< The field and the exponent.
    double zero;         ///< What the mask leaves of no change.
    double unit;         ///< Turns the field's lowest bit into 1.
  };
  struct Change {
    std::size_t slot;
    double amount;
  };

  std::vector<std::vector<Field>> fields;  ///< For each word.
  std::vector<double> codes;               ///< For each word: each transition's code, then that of no jump.
  /// For `run_alone`: `width` changes for each transition, filled up with changes by 0.
  std::vector<Change> changes;
  std::size_t width = 0;
};

/// A block of runs, as the kernel sees it. Every pointer is a row of block_lanes values.
struct DirectBlock {
  /// A rate as k * a * b, the form that most have. Without `a` it is k * b.
  struct Rate {
    double k;
    const double *a, *b;
  };

  // clang-format off
  enum Row : std::size_t {
    time, excess,  // The two halves of a Clock.
    last_time,     // Of the state, while `time` is that of the jump to come.
    limit, total, step,
    pick, window, jumps,  // For thinning.
    peak, peak_time, extinction_time,  // For outcomes.
    rows
  };
  // clang-format on

  double* row(Row which) const { return own + which * block_lanes; }

  std::vector<Rate> rates;
  std::size_t transitions, words;
  const JumpCodes* codes;
  Streams* streams;
  double* state;
  double* own;  ///< One row for each Row.

  const double* flag;   ///< Not 0 where a lane needs attention; null if none ever does.
  const double* bound;  ///< For thinning: of the total rate, over the window.
  double* chosen;       ///< One row for each word of the code.
  double* partial;      ///< One row for each rate.
};

/// `choose` finds each lane's next time and jump, and returns a bit for each lane that has passed its limit, is
/// flagged, or has no finite total rate. `jump` then makes the jumps.
/// If rates change in time, `propose` first finds a candidate time from the bound, the rates are evaluated there,
/// and `thin` takes the place of `choose`.
/// With few runs the vectors are nearly empty. `run_alone` then takes one lane through up to `most` events in scalar
/// code, with the same result, and returns how many it made. It stops before any that `choose` would report.
struct DirectKernels {
  int (*run_alone)(const DirectBlock&, const VectorEvaluator& rates, std::size_t lane, int most);
  LaneSet (*choose)(const DirectBlock&, std::size_t lanes);
  void (*propose)(const DirectBlock&, std::size_t lanes);
  LaneSet (*thin)(const DirectBlock&, std::size_t lanes);
  void (*jump)(const DirectBlock&, std::size_t lanes);
};

DirectKernels direct_kernels();

}  // namespace epijump::detail::engine
