// The states that the master equation has met so far, and the jumps between them.
#pragma once

#include "methods/master/event_outcomes.hpp"
#include "methods/master/inflows.hpp"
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

  std::size_t size() const { return size_; }
  std::size_t blocks() const { return tables_.exit_rates.size() / Inflows::block_size; }
  /// So many of the first states are in the order of their counts.
  std::size_t sorted() const { return sorted_; }
  std::size_t channels() const { return kinetics_->channels.size(); }
  /// Whether rates change between stops. The rates stored here then mean nothing.
  bool timed() const { return timed_; }

  /// Adds the state if it is new. It must not point into this object.
  std::uint32_t index_of(std::span<const double> wanted);
  std::span<const double> state(std::size_t i) const {
    return {&tables_.states[i * kinetics_->slots], kinetics_->slots};
  }

  void open(std::size_t i, double t);
  /// Opens it without any jumps.
  void make_absorbing(std::size_t i) { tables_.exit_rates[i] = 0; }
  bool is_open(std::size_t i) const { return tables_.exit_rates[i] >= 0; }
  /// -1 on the frontier.
  double exit_rate(std::size_t i) const { return tables_.exit_rates[i]; }
  /// Where each channel leads from state i; one that cannot fire leads back to i.
  std::span<const std::uint32_t> targets(std::size_t i) const {
    return {tables_.targets.data() + i * channels(), channels()};
  }
  const Inflows& inflows() const { return tables_.inflows; }
  /// In whole blocks, which are filled up as if with states of the frontier.
  const double* exit_rates() const { return tables_.exit_rates.data(); }
  /// They count in the exit rates, but not among the targets and inflows.
  std::span<const TriggeringJump> triggering_jumps() const { return tables_.triggering_jumps; }

  /// Forgets all states.
  void clear();
  /// Keeps some open states, given in ascending order, and those that they lead to as the frontier. It numbers them
  /// anew in the order of their counts, and returns the old number of each.
  std::vector<std::uint32_t> keep(std::span<const std::uint32_t> open_states);

 private:
  struct Tables {
    Inflows inflows;
    std::vector<double> states;
    AlignedValues exit_rates;
    std::vector<std::uint32_t> targets;
    std::vector<TriggeringJump> triggering_jumps;
  };

  std::size_t bucket_of(std::span<const double> wanted) const;
  /// Puts a state on the frontier, but not into the buckets.
  void append(std::span<const double> counts);
  void fill_buckets();
  std::vector<std::uint32_t> sorted_with_targets(std::span<const std::uint32_t> states) const;
  bool changes_trigger(double t, std::span<const double> reached);

  const Job* job_;
  const Kinetics* kinetics_;
  std::size_t most_;
  bool timed_;
  bool triggered_by_counts_;
  GroupEvaluator rates_, alarm_;
  EventOutcomes events_;
  std::vector<double> scratch_;
  Tables tables_;
  Tables spare_;  ///< For `keep`, which would spend longer on getting fresh memory than on filling it.
  std::size_t size_ = 0;
  std::size_t sorted_ = 0;
  std::vector<std::uint32_t> buckets_;  ///< Open addressing; one more than a state's index, or 0.
};

[[noreturn]] void refuse_states(const Job& job, const std::string& how_many);

}  // namespace epijump::detail::engine
