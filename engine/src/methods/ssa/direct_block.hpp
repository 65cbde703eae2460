// The vector kernel of Gillespie's direct method: one event in each lane of a block.
#pragma once

#include <vector>

#include "random/streams.hpp"
#include "simd/vector_evaluator.hpp"

namespace epijump::detail::engine {

/// A jump travels as a code: a double between 2^52 and 2^53, whose mantissa has one bit field for each count, holding
/// its change plus a bias. Choosing a transition then costs two instructions per transition, and making it three per
/// count, with no gather and no branch. With many counts, it is quicker to make each lane's few changes from a table.
struct JumpCodes {
  struct Field {
    std::size_t slot;
    std::uint64_t mask;  ///< The field and the exponent.
    double zero;         ///< What the mask leaves of no change.
    double unit;         ///< Turns the field's lowest bit into 1.
  };
  struct Change {
    std::size_t offset;  ///< Of the count's row in the state.
    double amount;
  };

  std::vector<std::vector<Field>> fields;  ///< For each word.
  std::vector<double> codes;               ///< For each word: each transition's code, then that of no jump.
  /// `width` changes for each transition and for no jump, filled up with changes by 0.
  std::vector<Change> changes;
  std::size_t width = 0;
  bool from_table = false;  ///< There are no fields then, and the bits of a code are its place in `changes`.

  std::size_t words() const { return from_table ? 1 : fields.size(); }
};

/// A block of runs, as the kernel sees it. Every pointer is a row of block_lanes values.
struct DirectBlock {
  static constexpr std::size_t most_in_registers = 4;

  /// A rate as k * a * b, the form that most have. Without `a` it is k * b.
  struct Rate {
    double k;
    const double *a, *b;
  };

  /// Weighted sums of the same rows.
  struct Sums {
    std::vector<const double*> terms;
    std::vector<double> weights;  ///< Sum after sum.
    std::size_t count;
    double* results;  ///< One row for each.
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

  std::vector<Sums> sums;
  std::vector<Rate> rates;
  /// If no rate needs the tape: what each jump adds to a and b of each rate, which a lone run then keeps in registers.
  std::vector<double> factor_changes;
  std::size_t transitions, words;
  const JumpCodes* codes;
  Streams* streams;
  double* state;
  double* own;  ///< One row for each Row.

  const double* flag;   ///< Not 0 where a lane needs attention; null if none ever does.
  const double* bound;  ///< For thinning: of the total rate.
  bool windowed;        ///< It holds over each lane's window, rather than for ever.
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
  std::size_t lanes;  ///< Of a vector.
  int (*run_alone)(const DirectBlock&, const VectorEvaluator& rates, std::size_t lane, int most);
  LaneSet (*choose)(const DirectBlock&, std::size_t lanes);
  void (*propose)(const DirectBlock&, std::size_t lanes);
  LaneSet (*thin)(const DirectBlock&, std::size_t lanes);
  void (*jump)(const DirectBlock&, std::size_t lanes);
};

DirectKernels direct_kernels();

}  // namespace epijump::detail::engine
