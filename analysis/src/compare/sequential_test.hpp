// Chooses the reference, and adds runs until each method's verdict is decided or its budget is spent.
#pragma once

#include <map>

#include "compare/budgeted_method.hpp"
#include "compare/verdict.hpp"

namespace epijump::detail::analysis {

/// From the most faithful to the least.
std::vector<Method> methods_by_faithfulness(bool with_fixed_steps = false);

class SequentialTest {
 public:
  /// `budget` is for each method, in seconds of counted work.
  SequentialTest(Runner& runner, const CompareOptions& options, double budget, std::int64_t first_runs);

  /// Adds the reference, the ODE, the methods, the skipped ones and notes on them. Throws only if nothing can be the
  /// reference.
  void run(Comparison& comparison);

  /// Afterwards, the most faithful ensemble that was run, if any was.
  const Evidence* best_ensemble() const;

 private:
  BudgetedMethod& candidate(Method method);
  BudgetedMethod& as_reference(Method method);
  bool judge_all_by(Method reference);
  void prepare_first_look(BudgetedMethod& method) const;
  bool reference_holds();
  bool reference_needs_runs() const;
  bool needs_runs(const BudgetedMethod& method) const;
  void judge_open_methods(int look);
  Side side_of(const BudgetedMethod& method, const BudgetedMethod* exact_paths) const;
  void report(Comparison& comparison) const;

  Runner& runner_;
  const CompareOptions& options_;
  double budget_;
  std::int64_t first_runs_;
  std::vector<Method> wanted_;
  std::map<Method, BudgetedMethod> candidates_;
  std::map<Method, BudgetedMethod> references_;  ///< Ensembles that are independent of the candidates.

  BudgetedMethod* reference_ = nullptr;
  /// The reference itself if it draws runs. Beside master, it is ssa, for the outcomes of whole paths.
  BudgetedMethod* reference_ensemble_ = nullptr;
  std::vector<BudgetedMethod*> open_;  ///< The methods that more runs may decide.
  std::map<Method, MethodResult> results_;
};

}  // namespace epijump::detail::analysis
