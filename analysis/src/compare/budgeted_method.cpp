#include "compare/budgeted_method.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cassert>

#include "analysis/wording.hpp"

namespace epijump::detail::analysis {
namespace {

/// An ensemble of which fewer runs fit the budget would show nothing.
constexpr std::int64_t fewest_runs = 48;
/// The first batch, which finds what a run costs. Fewer would leave most vector lanes idle.
constexpr std::int64_t pilot_runs = 16;
// A batch that overruns the budget is lost whole. So it is at most this many times the runs that its cost is judged
// from, and is planned to take this share of what is left.
constexpr double most_growth = 8;
constexpr double planned_share = 0.8;
/// A batch that adds a smaller share to the runs would not narrow any bound noticeably.
constexpr double least_growth = 0.05;
/// The share of the budget that counts as cheap.
constexpr double cheap_share = 0.1;

/// Enough to measure a probability within 1%.
constexpr std::int64_t short_runs = 50'000;
/// The share of the budget that is kept for them.
constexpr double short_runs_share = 0.1;

/// Without the file and the method, which the comparison names anyway.
std::string cause_of(const Unsupported& refusal) {
  const std::string_view message = refusal.what();
  const std::string_view lead_in = "cannot run this model: ";
  const auto at = message.find(lead_in);
  return std::string(at == std::string_view::npos ? message : message.substr(at + lead_in.size()));
}

Readout readout_for(const Task& task, Readout readout) {
  if (!task.judged) readout.shape_times.clear();
  return readout;
}

}  // namespace

BudgetedMethod::BudgetedMethod(Runner& runner, const Task& task)
    : runner_(runner), task_(task), traits_(traits_of(task.method)), collector_(readout_for(task, runner.readout())) {
  assert(!task.judged || !task.last_time);
}

const Evidence& BudgetedMethod::evidence() const {
  assert(!failure_ && !evidence_.mean.empty());
  return evidence_;
}

void BudgetedMethod::extend_to(std::int64_t runs) {
  if (failure_) return;
  try {
    if (traits_.stochastic()) {
      add_runs(runs);
    } else if (evidence_.mean.empty()) {
      solve();
    }
    evidence_.seconds = seconds_;
  } catch (const OutOfWork&) {
    const std::string needs =
        traits_.stochastic() ? counted(std::min(runs, fewest_runs), "run") + " need" : std::string("it needs");
    const std::string reason =
        fmt::format("{} more than the {} of work allowed (--budget)", needs, duration(task_.budget));
    const Unsupported refusal(fmt::format("{} cannot run this model: {}", traits_.name, reason));
    failure_ = {reason, std::make_exception_ptr(refusal)};
  } catch (const Unsupported& refusal) {
    failure_ = {cause_of(refusal), std::current_exception()};
  } catch (const RunError& error) {
    failure_ = {.reason = error.what(), .error = std::current_exception(), .broke_down = true};
  }
}

void BudgetedMethod::extend_cheaply_to(std::int64_t runs) {
  if (!can_add_runs()) return;
  assert(collector_.runs() > 0);
  const double cheap_runs = cheap_share * task_.budget / work() * static_cast<double>(collector_.runs());
  extend_to(static_cast<std::int64_t>(std::min(cheap_runs, static_cast<double>(runs))));
}

void BudgetedMethod::solve() {
  Options options = runner_.options_for(task_.method);
  if (traits_.has_paths()) options.on_run = [&](const Run& run) { collector_.see(run); };
  const Summary summary = simulate(options, work_left());
  if (traits_.has_paths()) {
    evidence_ = collector_.evidence(task_.method);
  } else if (options.distribution) {
    evidence_ = exact_evidence(task_.method, summary.statistics(), runner_.readout());
  } else {
    evidence_ = normal_evidence(task_.method, summary.statistics(), runner_.readout());
  }
}

void BudgetedMethod::add_runs(std::int64_t target) {
  if (collector_.runs() == 0) {
    const std::int64_t pilot = std::min(target, pilot_runs);
    add_batch(pilot, work_left() * static_cast<double>(pilot) / static_cast<double>(std::min(target, fewest_runs)));
  }
  while (collector_.runs() < target && !exhausted_) {
    const std::int64_t batch = next_batch(target);
    try {
      if (batch > 0) add_batch(batch, work_left());
      exhausted_ = batch == 0;
    } catch (const OutOfWork&) {
      exhausted_ = true;
    }
  }
  if (collector_.runs() > evidence_.runs) evidence_ = collector_.evidence(task_.method);
}

std::int64_t BudgetedMethod::next_batch(std::int64_t target) const {
  const auto runs = static_cast<double>(collector_.runs());
  const auto wanted = static_cast<double>(target - collector_.runs());
  const double affordable = planned_share * work_left() / (work_ / runs);
  if (affordable < std::min(wanted, least_growth * runs)) return 0;
  return static_cast<std::int64_t>(std::min({wanted, affordable, most_growth * runs}));
}

// How many runs of an overrun batch had finished depends on the threads, so none of them may be kept.
void BudgetedMethod::add_batch(std::int64_t batch, double work_limit) {
  RunCollector extended = collector_;
  Options options = runner_.options_for(task_.method);
  options.runs = batch;
  options.first_run = task_.first_run + collector_.runs();
  options.on_run = [&](const Run& run) { extended.see(run); };
  const double collecting = static_cast<double>(batch) * collector_.work_per_run(runner_.grid());
  work_ += collecting;
  simulate(options, work_limit - collecting);
  assert(extended.runs() == collector_.runs() + batch);
  collector_ = std::move(extended);
}

Summary BudgetedMethod::simulate(Options options, double work_limit) {
  std::string stage = traits_.name;
  if (traits_.stochastic()) stage += ", " + counted(collector_.runs() + options.runs.value_or(0), "run");
  if (task_.scale != 1) stage += ", at scale " + rounded(task_.scale);
  options.scale *= task_.scale;
  if (task_.last_time) {
    options.t_end = runner_.grid().times[*task_.last_time];
    options.every = runner_.grid().times[1];
  }
  try {
    CountedSummary result = runner_.simulate(options, work_limit, stage);
    work_ += result.work;
    seconds_ += result.summary.meta().seconds;
    return std::move(result.summary);
  } catch (const OutOfWork&) {
    work_ += work_limit;
    throw;
  }
}

bool BudgetedMethod::may_add_short_runs() const {
  const std::size_t until = runner_.readout().few_cases_until;
  const bool shorter = until > 0 && until + 1 < runner_.grid().times.size();
  return shorter && task_.judged && traits_.stochastic() && collector_.runs() < short_runs;
}

double BudgetedMethod::work_left() const {
  return task_.budget * (may_add_short_runs() ? 1 - short_runs_share : 1) * work_per_second - work_;
}

bool BudgetedMethod::add_short_runs() {
  if (failure_ || !may_add_short_runs()) return false;
  const std::size_t until = runner_.readout().few_cases_until;
  BudgetedMethod start(runner_, {.method = task_.method,
                                 .budget = std::min(task_.budget - work(), short_runs_share * task_.budget),
                                 .first_run = task_.first_run,
                                 .judged = false,
                                 .last_time = until});
  start.extend_to(short_runs);
  work_ += start.work_;
  if (start.failure_ || start.runs() <= runs()) return false;
  assert(start.evidence_.extinction.size() == until + 1);
  std::ranges::copy(start.evidence_.extinction, evidence_.extinction.begin());
  return true;
}

}  // namespace epijump::detail::analysis
