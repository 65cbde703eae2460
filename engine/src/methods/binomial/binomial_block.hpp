// One step in all columns of a block. With rates frozen at its start:
//   1. From each compartment, a binomial number of people leave.
//   2. They are shared among its exits, by one binomial draw for each exit but the last.
//   3. Each transition that takes nobody fires a Poisson number of times.
#pragma once

#include "methods/leap/migration.hpp"
#include "run/kinetics.hpp"
#include "simd/row_kernels.hpp"
#include "simd/vector_evaluator.hpp"

namespace epijump::detail::engine {

struct BinomialPlan {
  struct Source {
    std::size_t slot;
    std::vector<std::size_t> exits;
  };

  explicit BinomialPlan(const Job& job);

  Kinetics kinetics;
  std::vector<Source> sources;
  std::vector<std::size_t> arrivals;  ///< The channels that take nobody.
  /// The input after the state is the step. The results are a flag for trouble; for each source, each person's
  /// cumulative hazard and the shares of its exits; and the mean of each arrival.
  std::optional<Tape> rates;
  std::optional<Tape> alarm;
  std::vector<AliasTables> aliases;
};

/// A column is a run or a group, according to the job's layout.
class BinomialBlock {
 public:
  BinomialBlock(const Job& job, const BinomialPlan& plan);

  /// Returns the first column that has a rate or a count with which it cannot go on, and then changes nothing.
  /// `stream` picks the destinations of travellers.
  std::optional<std::size_t> step(std::size_t columns, Stream& stream);
  /// A row that is not 0 where a trigger has changed, or null if there are none.
  const double* alarms(std::size_t columns);

  const Rows state;
  const Rows clock;
  double* const times = clock[0];
  double* const steps = clock[1];
  const RowKernels kernels = row_kernels();
  Streams streams;

 private:
  void fire(std::size_t columns, Stream& stream);

  const BinomialPlan& plan_;
  Rows firings_;
  VectorEvaluator rates_;
  std::optional<VectorEvaluator> alarm_;
  std::vector<Migration> migration_;
};

}  // namespace epijump::detail::engine
