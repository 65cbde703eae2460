// From what a simulation gives to Evidence.
#pragma once

#include "compare/empirical_distribution.hpp"
#include "compare/evidence.hpp"

namespace epijump::detail::analysis {

/// Gathers the runs of any number of simulations. The single path of ode or nsfd is an ensemble of one.
class RunCollector {
 public:
  explicit RunCollector(Readout readout) : readout_(std::move(readout)) {}

  void see(const Run& run);
  /// Of all the runs so far, of which there must be some.
  Evidence evidence(Method method);

  std::int64_t runs() const { return running_.runs; }
  /// What `see` costs at most, in the units of engine/work_limit.hpp.
  double work_per_run(const Grid& grid) const;

 private:
  /// Powers are summed about the first value, which keeps them small however large the values are.
  struct PowerSums {
    double origin = 0;
    double first = 0, second = 0, third = 0, fourth = 0;

    void add(double value);
    Moments moments(double count) const;
  };

  void begin(const Run& run);
  void see_shapes(const Run& run);
  void see_outcome(const Run& run, const Outcome& outcome);

  Readout readout_;
  Evidence running_;  ///< The parts that need no finishing, and in `extinct` the counts of runs.
  std::vector<PowerSums> values_;
  PowerSums peak_, infections_;
  std::vector<EmpiricalDistribution> shapes_;
  bool shapes_full_ = false;
  EmpiricalDistribution final_size_;
};

/// From the master equation's distributions.
Evidence exact_evidence(Method method, const Statistics& statistics, const Readout& readout);
/// From a mean and an sd at each time.
Evidence normal_evidence(Method method, const Statistics& statistics, const Readout& readout);

}  // namespace epijump::detail::analysis
