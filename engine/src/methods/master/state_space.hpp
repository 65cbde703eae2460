// The states that the master equation has met so far, and the jumps between them.
#pragma once

#include "methods/master/event_outcomes.hpp"
#include "run/kinetics.hpp"

namespace epijump::detail::engine {

/// A state is open once its jumps have been looked up. The others are the frontier, which probability enters and
/// does not leave: the finite state projection of Munsky and Khammash (2006).
class StateSpace {
 public:
  /// A jump that changes a trigger, with one outcome of the events that follow. Several may lead to one state.
  struct TriggeringJump {
    std::uint32_t from, to, channel;
    double share;  ///< Of the channel's rate.
    double rate;
  };

  /// `kinetics` is the job's, in one group. Throws Unsupported on reaching `most` states.
  StateSpace(const Job& job, const Kinetics& kinetics, std::size_t most);

  std::size_t size() const { return exit_rates_.size(); }
  std::size_t channels() const { return kinetics_->channels.size(); }
  /// Whether rates change between stops. The rates stored here then mean nothing.
  bool timed() const { return timed_; }

  /// Adds the state if it is new. It must not point into this object.
  std::uint32_t index_of(std::span<const double> wanted);
  std::span<const double> state(std::size_t i) const { return {&states_[i * kinetics_->slots], kinetics_->slots}; }

  void open(std::size_t i, double t);
  /// Opens it without any jumps.
  void make_absorbing(std::size_t i) { exit_rates_[i] = 0; }
  bool is_open(std::size_t i) const { return exit_rates_[i] >= 0; }
  /// -1 on the frontier.
  double exit_rate(std::size_t i) const { return exit_rates_[i]; }
  /// Where each channel leads from state i; one that cannot fire leads back to i.
  std::span<const std::uint32_t> targets(std::size_t i) const { return {targets_.data() + i * channels(), channels()}; }
  /// A channel leads into a state from at most one other. These hold that one and its rate (or 0), at
  /// i * channels() + j.
  const std::uint32_t* sources() const { return sources_.data(); }
  const double* inflow_rates() const { return inflow_rates_.data(); }
  const double* exit_rates() const { return exit_rates_.data(); }
  /// They count in the exit rates, but not among the targets and sources.
  std::span<const TriggeringJump> triggering_jumps() const { return triggering_jumps_; }

  /// Forgets all states.
  void clear();

 private:
  std::size_t bucket_of(std::span<const double> wanted) const;
  bool changes_trigger(double t, std::span<const double> reached);

  const Job* job_;
  const Kinetics* kinetics_;
  std::size_t most_;
  bool timed_;
  bool triggered_by_counts_;
  GroupEvaluator rates_, alarm_;
  EventOutcomes events_;
  std::vector<TriggeringJump> triggering_jumps_;
  std::vector<double> states_, exit_rates_, inflow_rates_, scratch_;
  std::vector<std::uint32_t> targets_, sources_;
  std::vector<std::uint32_t> buckets_;  ///< Open addressing; one more than a state's index, or 0.
};

[[noreturn]] void refuse_states(const Job& job, const std::string& how_many);

}  // namespace epijump::detail::engine
