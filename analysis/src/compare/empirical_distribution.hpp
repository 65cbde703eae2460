// The distribution of a sample that keeps growing.
#pragma once

#include <epijump/engine/results.hpp>

namespace epijump::detail::analysis {

/// Equal values are held once, so whole counts take little memory however many they are.
class EmpiricalDistribution {
 public:
  /// Ignores a value that is not finite.
  void add(double value);
  /// Folds in the values added since the last call, which until then are all held.
  void merge_pending();

  /// These need `merge_pending` first.
  std::size_t distinct_values() const;
  Marginal marginal() const;

 private:
  struct Atom {
    double value = 0;
    double count = 0;
  };

  std::vector<Atom> atoms_;  ///< In increasing order of value.
  std::vector<double> pending_;
  double count_ = 0;
};

}  // namespace epijump::detail::analysis
