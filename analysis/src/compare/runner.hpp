// What all the simulations of one comparison share.
#pragma once

#include "compare/evidence.hpp"
#include "engine/work_limit.hpp"

namespace epijump::detail::analysis {

class Runner {
 public:
  /// Throws like `simulate` for bad options, or if every method refuses the model.
  Runner(const Model& model, const CompareOptions& options, std::uint64_t seed);

  /// For a method, before any choice of runs.
  Options options_for(Method method) const;
  /// Tells the user the stage and the warnings. Throws like `simulate_within`.
  CountedSummary simulate(const Options& options, double work_limit, const std::string& stage);
  /// Completes the readout, which until then cannot tell early deaths from outbreaks.
  void learn_from_ode(const Evidence& ode);

  bool has_dt() const { return model_.run.dt.has_value(); }
  const Grid& grid() const { return grid_; }
  const Readout& readout() const { return readout_; }
  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  Grid find_grid() const;

  const Model& model_;
  const CompareOptions& options_;
  std::uint64_t seed_;
  Grid grid_;
  Readout readout_;
  std::vector<std::string> warnings_;
};

}  // namespace epijump::detail::analysis
