// One method on the model, within a budget of counted work.
#pragma once

#include <exception>

#include "compare/collector.hpp"
#include "compare/runner.hpp"
#include "engine/method_traits.hpp"

namespace epijump::detail::analysis {

struct Task {
  Method method;
  double budget = 0;           ///< In seconds of counted work.
  std::int64_t first_run = 0;  ///< Ensembles that share no run are independent.
  double scale = 1;            ///< On top of that of the options.
  bool judged = true;          ///< If not, it gathers no distributions and keeps nothing back for short runs.
  std::optional<std::size_t> last_time{};  ///< If it stops before the end of the grid.
};

/// Nothing that it does depends on the clock or on the number of threads.
class BudgetedMethod {
 public:
  struct Failure {
    std::string reason;
    std::exception_ptr error;
    bool broke_down = false;  ///< As against refusing the model or passing the budget.
  };

  BudgetedMethod(Runner& runner, const Task& task);

  /// Solves a deterministic method, once. Brings an ensemble up to this many runs, or as near as the budget allows.
  /// A refusal, a failure or a budget that is too small for any result is kept as its `failure`.
  void extend_to(std::int64_t runs);
  /// The same, but only as far as a small share of the budget goes.
  void extend_cheaply_to(std::int64_t runs);
  /// While cases are few, runs are cheap, so the chance of dying out then can be measured with many more of them.
  /// Returns whether it was.
  bool add_short_runs();

  const MethodTraits& traits() const { return traits_; }
  const std::optional<Failure>& failure() const { return failure_; }
  /// Once it has been extended without a failure.
  const Evidence& evidence() const;
  std::int64_t runs() const { return evidence_.runs; }
  bool can_add_runs() const { return traits_.stochastic() && !failure_ && !exhausted_; }
  bool exhausted() const { return exhausted_; }
  /// In seconds, like the budget.
  double work() const { return work_ / work_per_second; }

 private:
  void solve();
  void add_runs(std::int64_t target);
  std::int64_t next_batch(std::int64_t target) const;
  void add_batch(std::int64_t batch, double work_limit);
  Summary simulate(Options options, double work_limit);
  bool may_add_short_runs() const;
  double work_left() const;

  Runner& runner_;
  Task task_;
  const MethodTraits& traits_;
  RunCollector collector_;
  Evidence evidence_;
  std::optional<Failure> failure_;
  bool exhausted_ = false;
  double work_ = 0;
  double seconds_ = 0;
};

}  // namespace epijump::detail::analysis
