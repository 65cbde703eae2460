// Runs methods within a time budget.
#pragma once

#include "compare/evidence.hpp"

namespace epijump::detail::analysis {

/// The message says how long the method would have taken.
class TooSlow : public Unsupported {
 public:
  using Unsupported::Unsupported;
};

struct Task {
  Method method;
  std::int64_t runs = 0;       ///< At most.
  std::int64_t first_run = 0;  ///< Ensembles that share no run are independent.
  double scale = 1;            ///< On top of that of the options.
  double budget_share = 1;
  bool thrifty = false;           ///< Whether to settle for fewer runs well before the budget is spent.
  std::optional<double> t_end{};  ///< If earlier than that of the grid.
};

class Runner {
 public:
  /// Solves the ODE, which fixes the grid and how runs are read. Throws like `simulate`.
  Runner(const Model& model, const CompareOptions& options, std::uint64_t seed);

  /// An ensemble that would not fit the budget is cut to a round number of runs that does. Throws TooSlow if those
  /// would be too few, and otherwise like `simulate`.
  Evidence run(Task task);

  const Grid& grid() const { return grid_; }
  const Reading& reading() const { return reading_; }
  const Evidence& ode() const { return ode_; }
  double budget() const { return budget_; }
  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  /// Gives nothing, and an estimate of the seconds needed, as soon as it is clear that they exceed the budget.
  std::optional<Summary> attempt(const Task& task, const std::function<void(const Run&)>& on_run, double& estimate);

  std::vector<double> early_extinction(const Task& task);
  void warn(const std::string& warning);

  const Model& model_;
  const CompareOptions& options_;
  Options shared_;
  double budget_;
  Grid grid_;
  Reading reading_;
  Evidence ode_;
  std::vector<std::string> warnings_;
};

}  // namespace epijump::detail::analysis
