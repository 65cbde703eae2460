// The likelihood of one row of the data, given a state.
#pragma once

#include "job/job.hpp"
#include "models/data_table.hpp"
#include "simd/vector_evaluator.hpp"

namespace epijump::detail::engine {

/// A value of the data, with its position among the laws that a Recorder gives.
struct Datum {
  std::size_t law;
  double value;
};

/// Those of a row that were observed. Throws RunError if one of their laws is not valid.
std::vector<Datum> data_of_row(const Job& job, const DataTable& data, std::size_t row,
                               std::span<const ProbabilityLaw> laws);
double log_likelihood_of_row(const Job& job, const DataTable& data, std::size_t row,
                             std::span<const ProbabilityLaw> laws);

/// The mean and variance of a normal law that is much like this one.
std::array<double, 2> normal_moments(const ProbabilityLaw& law);

/// Many states agree in all that the observations read, so their likelihoods are remembered.
class Weigher {
 public:
  Weigher(const Job& job, const DataTable& data);

  /// At the system's time t.
  double log_likelihood(std::size_t row, double t, const double* state);
  /// Turns logarithms into numbers of which the largest is 1, and returns the logarithm of that one.
  double normalise(std::span<double> weights);

 private:
  double compute(std::size_t row, double t, const double* state);

  const Job& job_;
  const DataTable& data_;
  Recorder recorder_;
  std::vector<double> clipped_;
  std::vector<std::size_t> read_;  ///< Entries of the state.
  std::vector<double> memory_;     ///< Each place holds a result, its row plus 1, and the entries that were read.
  Rows logarithms_{1, block_lanes};
  VectorEvaluator exponentials_;
};

}  // namespace epijump::detail::engine
