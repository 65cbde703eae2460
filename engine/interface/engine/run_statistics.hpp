// The summary of runs that are handed over one by one.
#pragma once

#include <epijump/engine/simulate.hpp>
#include <memory>

namespace epijump::detail::engine {

class EnsembleStatistics;

class RunStatistics {
 public:
  /// Quantiles are taken as in an ensemble of so many runs with these options.
  RunStatistics(Grid grid, const Options& options, std::int64_t runs);
  RunStatistics(RunStatistics&&) noexcept;
  ~RunStatistics();

  void add(std::span<const double> values);
  Summary finish(const Meta& meta) const;

 private:
  Grid grid_;
  std::vector<double> levels_;
  std::unique_ptr<EnsembleStatistics> statistics_;
};

/// The positions in the model of the scenarios that `only` names, or of all. Throws InputError.
std::vector<std::size_t> chosen_scenarios(const Model& model, const std::vector<std::string>& only);

}  // namespace epijump::detail::engine
