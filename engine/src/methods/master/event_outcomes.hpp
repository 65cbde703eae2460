// What events make of a state: every way in which their draws can fall and their counts be rounded, with its
// probability.
#pragma once

#include "job/job.hpp"
#include "run/scheduler.hpp"

namespace epijump::detail::engine {

using SeeOutcome = std::function<void(std::span<const double> state, double probability)>;

/// Walks the tree of draws and roundings depth first, by firing the events once for each leaf.
class EventOutcomes : private EventChance {
 public:
  explicit EventOutcomes(const Job& job) : job_(job), scheduler_(job.system, job.timeline) {}

  void at_stop(double t, std::span<const double> state, const SeeOutcome& see);
  void after_jump(double t, std::span<const double> state, const SeeOutcome& see);
  double next_stop(double t, std::span<const double> state) { return scheduler_.next_stop(t, state); }

 private:
  /// Of one draw or rounding.
  struct Choice {
    Marginal ways;
    std::size_t taken = 0;
  };

  void walk(double t, std::span<const double> state, bool arrival, const SeeOutcome& see);
  /// Returns false after the last leaf.
  bool next_leaf();
  double take_choice();
  bool rounds() const override { return true; }
  double uniform(std::uint64_t key, const JointRounding& rounding) override;
  double value_of(std::uint64_t key, const ProbabilityLaw& law) override;

  const Job& job_;
  Scheduler scheduler_;
  std::vector<double> outcome_;
  std::vector<Choice> choices_;
  std::size_t depth_ = 0;
  double probability_ = 1;
};

/// Throws Unsupported for a draw from a continuous law.
void refuse_for_master(const System& system);

/// Throws Unsupported unless all that triggers on the counts can set off is the same at any time between two stops.
void refuse_triggers_that_need_the_time(const Job& job);

}  // namespace epijump::detail::engine
