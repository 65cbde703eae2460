#include "compare/sequential_test.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cassert>

#include "analysis/wording.hpp"

namespace epijump::detail::analysis {
namespace {

/// The reference's runs are numbered from here, and no ensemble grows as far.
constexpr std::int64_t first_reference_run = 500'000'000'000;
/// However small the tolerance, the first look comes by then.
constexpr double most_first_runs = 100'000;
/// With this many times the other side's runs, more could narrow the noise by only a twentieth.
constexpr std::int64_t most_imbalance = 10;
/// Unless it was asked for, the master equation is worth having only if it takes this many seconds at most.
constexpr double unasked_master_budget = 5;

/// 1, 2 or 5 times a power of ten.
std::int64_t next_round_number(std::int64_t runs) {
  for (std::int64_t power = 1;; power *= 10) {
    for (const std::int64_t digit : {1, 2, 5}) {
      if (digit * power > runs) return digit * power;
    }
  }
}

/// Whether more runs of one ensemble are of no use, because the other has stopped far behind.
bool far_ahead(const BudgetedMethod& ensemble, const BudgetedMethod& other) {
  return other.exhausted() && ensemble.runs() >= most_imbalance * other.runs();
}

}  // namespace

std::vector<Method> methods_by_faithfulness(bool with_fixed_steps) {
  std::vector<Method> methods;
  for (const MethodTraits& traits : all_methods()) {
    if (with_fixed_steps || !traits.frozen_rates) methods.push_back(traits.method);
  }
  std::ranges::sort(methods, {}, [](Method method) { return traits_of(method).faithfulness_rank; });
  return methods;
}

SequentialTest::SequentialTest(Runner& runner, const CompareOptions& options, double budget, std::int64_t first_runs)
    : runner_(runner),
      options_(options),
      budget_(budget),
      first_runs_(first_runs),
      wanted_(methods_by_faithfulness(runner.has_dt() || !options.methods.empty())) {
  if (options.methods.empty()) return;
  std::erase_if(wanted_, [&](Method method) { return std::ranges::count(options.methods, method) == 0; });
}

BudgetedMethod& SequentialTest::candidate(Method method) {
  const bool asked =
      options_.budget || options_.reference == method || std::ranges::count(options_.methods, method) > 0;
  const double budget = method == Method::master && !asked ? unasked_master_budget : budget_;
  return candidates_.try_emplace(method, runner_, Task{method, budget}).first->second;
}

BudgetedMethod& SequentialTest::as_reference(Method method) {
  if (!traits_of(method).stochastic()) return candidate(method);
  return references_.try_emplace(method, runner_, Task{method, budget_, first_reference_run}).first->second;
}

void SequentialTest::run(Comparison& comparison) {
  BudgetedMethod& ode = candidate(Method::ode);
  ode.extend_to(1);
  if (!ode.failure()) runner_.learn_from_ode(ode.evidence());
  for (const Method method : options_.reference ? std::vector{*options_.reference} : methods_by_faithfulness()) {
    if (judge_all_by(method)) return report(comparison);
  }
  const auto& failure = as_reference(options_.reference.value_or(Method::ssa)).failure();
  assert(failure);
  if (failure) std::rethrow_exception(failure->error);
}

/// Returns false if the reference fails, which an ensemble may do at any run.
bool SequentialTest::judge_all_by(Method reference) {
  reference_ = &as_reference(reference);
  reference_ensemble_ = reference_->traits().stochastic() ? reference_ : nullptr;
  const bool lacks_outcomes = reference_->traits().exact && !reference_->traits().has_paths();
  if (lacks_outcomes && !runner_.readout().infected.empty()) reference_ensemble_ = &as_reference(Method::ssa);
  prepare_first_look(*reference_);
  if (!reference_->failure() && reference_ensemble_) prepare_first_look(*reference_ensemble_);
  if (!reference_holds()) return false;

  results_.clear();
  open_.clear();
  for (const Method method : wanted_) {
    // An exact ensemble is set against a second one, which shows what chance alone does.
    const bool is_reference = method == reference && !(traits_of(method).exact && traits_of(method).stochastic());
    const auto tried = references_.find(method);
    if (is_reference || (tried != references_.end() && tried->second.failure())) continue;
    open_.push_back(&candidate(method));
    prepare_first_look(*open_.back());
  }
  int look = 1;
  judge_open_methods(look);

  for (std::int64_t runs = first_runs_; !options_.simulation.runs && runs < first_reference_run;) {
    std::vector<BudgetedMethod*> growing = open_;
    std::erase_if(growing, [&](const BudgetedMethod* method) { return !needs_runs(*method); });
    const bool reference_grows = reference_needs_runs();
    if (growing.empty() && !reference_grows) break;
    if (reference_grows) growing.push_back(reference_ensemble_);
    runs = next_round_number(std::max(runs, std::ranges::min(growing, {}, &BudgetedMethod::runs)->runs()));
    for (BudgetedMethod* method : growing) method->extend_to(runs);
    if (!reference_holds()) return false;
    judge_open_methods(++look);
  }

  // An exact method needs no bound to agree, so it is not worth short runs.
  std::erase_if(open_, [](const BudgetedMethod* method) { return method->traits().exact; });
  const bool reference_sharpened = !open_.empty() && reference_->add_short_runs();
  std::erase_if(open_, [&](BudgetedMethod* method) { return !method->add_short_runs() && !reference_sharpened; });
  judge_open_methods(++look);
  return true;
}

// An event that takes one run in 1 / tolerance^2 far from the others already moves the sd by the tolerance. No standard
// error shows an event that was not seen, so an ensemble starts with that many runs where they come cheap.
void SequentialTest::prepare_first_look(BudgetedMethod& method) const {
  method.extend_to(first_runs_);
  if (options_.simulation.runs) return;
  method.extend_cheaply_to(std::llround(std::min(std::pow(options_.tolerance, -2), most_first_runs)));
}

/// Verdicts by master can go on without the ensemble beside it.
bool SequentialTest::reference_holds() {
  if (reference_->failure()) return false;
  if (reference_ensemble_ && reference_ensemble_->failure()) reference_ensemble_ = nullptr;
  return true;
}

bool SequentialTest::reference_needs_runs() const {
  if (!reference_ensemble_ || !reference_ensemble_->can_add_runs()) return false;
  return std::ranges::any_of(open_,
                             [&](const BudgetedMethod* method) { return !far_ahead(*reference_ensemble_, *method); });
}

bool SequentialTest::needs_runs(const BudgetedMethod& method) const {
  return method.can_add_runs() && !far_ahead(method, *reference_);
}

Side SequentialTest::side_of(const BudgetedMethod& method, const BudgetedMethod* exact_paths) const {
  const BudgetedMethod* paths = method.traits().has_paths() ? &method
                                : method.traits().exact     ? exact_paths
                                                            : &candidates_.at(Method::ode);
  return {method.evidence(), paths && !paths->failure() ? &paths->evidence() : nullptr};
}

void SequentialTest::judge_open_methods(int look) {
  const Side reference = side_of(*reference_, reference_ensemble_);
  std::erase_if(open_, [&](const BudgetedMethod* method) {
    if (method->failure()) return true;
    MethodResult& result = results_[method->traits().method];
    result = judge(side_of(*method, nullptr), reference, runner_.grid(), runner_.readout(), options_.tolerance, look);
    return !needs_more_runs(result, options_.tolerance);
  });
}

void SequentialTest::report(Comparison& comparison) const {
  const Method reference = reference_->traits().method;
  comparison.reference = reference_->evidence();
  const BudgetedMethod& ode = candidates_.at(Method::ode);
  comparison.ode.method = Method::ode;
  if (!ode.failure()) comparison.ode = ode.evidence();

  for (const Method method : wanted_) {
    const auto tried = references_.find(method);
    const bool only_as_reference =
        tried != references_.end() && (tried->second.failure() || (method == reference && !traits_of(method).exact));
    const BudgetedMethod& source = only_as_reference ? tried->second : candidates_.at(method);
    if (const auto& failure = source.failure()) {
      comparison.skipped.push_back({method, failure->reason});
      if (failure->broke_down) comparison.failed.push_back(method);
      continue;
    }
    comparison.methods.push_back(&source == reference_ ? reference_result(source.evidence()) : results_.at(method));
    comparison.methods.back().work = source.work();
  }

  if (comparison.exact_reference()) return;
  std::string text = fmt::format("The reference, {}, is itself an approximation", to_string(reference));
  if (const auto ssa = references_.find(Method::ssa); ssa != references_.end()) {
    if (const auto& failure = ssa->second.failure())
      text += ", the best that could be run; for ssa, " + failure->reason;
  }
  comparison.notes.push_back({"reference", text + ". Verdicts and bounds say only how near a method is to it."});
}

const Evidence* SequentialTest::best_ensemble() const {
  if (reference_ensemble_) return &reference_ensemble_->evidence();
  for (const Method method : wanted_) {
    const auto found = candidates_.find(method);
    if (found != candidates_.end() && !found->second.failure() && found->second.runs() > 0)
      return &found->second.evidence();
  }
  return nullptr;
}

}  // namespace epijump::detail::analysis
