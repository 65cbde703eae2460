// Which states can still lead to the counts that the next row gives exactly.
#pragma once

#include "job/job.hpp"
#include "models/data_table.hpp"

namespace epijump::detail::engine {

/// Looks for signed sums of exact() observations that no transition lowers, as -S and -S - I in SIR. A state in which
/// one of them has passed its observed value has no way back.
class ExactBounds {
 public:
  /// `kinetics` is the job's, in one group.
  ExactBounds(const Job& job, const Kinetics& kinetics, const DataTable& data);

  void aim_at(std::size_t row);
  bool allow(std::span<const double> state) const;

 private:
  struct Bound {
    std::vector<Term> of_data;   ///< Over the values of a row.
    std::vector<Term> of_state;  ///< The same sum over the entries of a state, but for `offset`.
    double offset = 0;
    double limit = INFINITY;
  };

  const DataTable& data_;
  std::vector<Bound> bounds_;
};

}  // namespace epijump::detail::engine
