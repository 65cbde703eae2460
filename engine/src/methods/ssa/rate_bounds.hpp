// Bounds on every rate of a network that hold while each count stays in a box around its value (Thanh, Priami and
// Zunino, 2014). Most events leave the boxes alone and cost no update at all.
#pragma once

#include "engine/stream.hpp"
#include "methods/ssa/composition_rejection.hpp"
#include "methods/ssa/contact_tables.hpp"
#include "methods/ssa/network_plan.hpp"

namespace epijump::detail::engine {

/// Owns the state of one run. Holds scratch space, so each thread needs its own.
class RateBounds {
 public:
  explicit RateBounds(const NetworkPlan& plan);

  /// All that an event needs of one group lies together: its inputs, their boxes, and its bounds.
  double* inputs(std::size_t group) { return &data_[group * stride_]; }
  std::size_t stride() const { return stride_; }
  /// The running total of the upper bounds of the group's rates, and their lower bounds.
  const double* ends(std::size_t group) const { return &data_[group * stride_ + ends_at_]; }
  const double* floors(std::size_t group) const { return ends(group) + channels_; }
  void prefetch(std::size_t group) const {
    const double* record = &data_[group * stride_];
    __builtin_prefetch(record);
    __builtin_prefetch(record + ends_at_);
    __builtin_prefetch(record + stride_ - 1);
  }
  const CompositionRejection& selector() const { return selector_; }

  /// Draws new boxes everywhere, for the times from `from` to `to`. Returns false if some rate has no finite bound.
  bool rebuild(double from, double to);
  /// Changes a count. Returns whether it has left its box, in which case `refresh` must follow.
  bool add(std::size_t group, std::size_t slot, double amount) {
    double* values = inputs(group);
    const double count = values[slot] += amount;
    const double* box = values + boxes_at_ + 2 * slot;
    if (coupled_) mark_stale(group);
    // A counter, which no rate reads, has no box to leave.
    return ((count < box[0]) | (count > box[1])) & (slot < compartments_);
  }
  /// Returns false if some rate has no finite bound, or some factor of a contact is outside its ceiling.
  bool refresh(std::size_t group);
  /// The share of a count by which its box reaches out on each side.
  double slack = 0;

  /// The share of a factor's usual size by which its ceiling lies above it.
  double headroom = 0;
  /// After `rebuild`: whether every factor is sure not to be negative, and the contacts have finite weights.
  bool contacts_hold() const { return contacts_hold_; }
  /// Whether a factor has risen above its ceiling since then.
  bool ceiling_broken() const { return ceiling_broken_; }
  /// The group in which a contact from this source fires, or nothing if it is turned down.
  std::optional<std::size_t> follow_contact(std::size_t channel, std::size_t source, double t, Stream& stream);

  /// The exact rate of a channel.
  double rate(std::size_t channel, std::size_t group, double t);
  /// Whether, given the boxes, some trigger may have changed or some rate may be negative.
  bool needs_watching() const { return !watched_.empty(); }
  /// Whether that has really happened, after an event in these groups.
  bool alarmed(std::size_t group, std::size_t other, double t);

 private:
  struct Exact {
    GroupEvaluator value;
    std::vector<std::size_t> links;
  };
  struct LinkState {
    Exact operand;
    GroupEvaluator operand_bounds;
    std::vector<double> values;               ///< The operand in each group, unless it is stale there.
    std::vector<std::array<double, 2>> own;   ///< The operand's bounds in each group.
    std::vector<std::array<double, 2>> sums;  ///< The coupling's bounds; only the first is used for a total.
    std::vector<char> stale;
    std::vector<std::uint32_t> stale_groups;
    bool cached;
    double total = 0;
    std::size_t updates = 0;
  };

  double* boxes(std::size_t group) { return inputs(group) + boxes_at_; }
  Exact exact(NodeId root) const;
  double evaluate(Exact& exact, std::size_t group, double t);
  double coupling(std::size_t index, std::size_t group, double t);
  void mark_stale(std::size_t group);
  void box_counts(std::size_t group);
  void box_coupling(std::size_t link, std::size_t group);
  void spread(std::size_t index, std::size_t group);
  void add_up(std::size_t index, std::size_t group);
  bool bound_rates(std::size_t group);
  bool bound_factors(std::size_t group);
  void set_ceilings(std::size_t group);
  void weigh_contacts();

  const NetworkPlan& plan_;
  std::size_t groups_, compartments_, channels_, boxes_at_, ends_at_, stride_;
  bool coupled_;
  double from_ = 0;
  std::vector<double> data_;
  CompositionRejection selector_;
  GroupEvaluator bounds_;
  std::vector<Exact> rates_;
  Exact alarm_, negative_;
  std::vector<LinkState> links_;
  std::vector<std::uint32_t> pending_, watched_;
  std::vector<std::uint32_t> watch_place_;  ///< One more than a group's position in `watched_`, or 0.
  std::vector<char> is_pending_;

  ContactTables tables_;
  GroupEvaluator factor_bounds_;
  std::vector<Exact> factors_;
  std::vector<double> probe_;
  bool contacts_hold_ = true;
  bool ceiling_broken_ = false;
};

}  // namespace epijump::detail::engine
