#include "methods/leap/pivotal_rounding.hpp"

#include <algorithm>
#include <utility>

namespace epijump::detail::engine {
namespace {

/// A larger count is far enough from zero that a fraction in it holds up no event.
constexpr double small_count = 30;
/// A count this close to a whole number has missed it only by the rounding of a quotient.
constexpr double whole_enough = 1e-9;
/// The share of a count by which sums of fractions may miss a whole number. No total notices so little.
constexpr double sum_rounding = 1e-13;

}  // namespace

PivotalRounding::PivotalRounding(const Kinetics& kinetics, std::vector<std::size_t> mask_slots,
                                 std::vector<bool> watched)
    : kinetics_(kinetics),
      mask_slots_(std::move(mask_slots)),
      watched_(std::move(watched)),
      incidence_(kinetics.compartments),
      rates_(kinetics.graph, kinetics.rates(), kinetics.slots) {
  for (std::size_t j = 0; j < kinetics.channels.size(); ++j) {
    for (const auto [slot, amount] : kinetics.channels[j].changes) {
      if (slot < kinetics.compartments && !kinetics.channels[j].travels) incidence_[slot].push_back({j, amount});
    }
  }
}

bool PivotalRounding::must_be_whole(std::size_t compartment) const {
  return watched_[compartment] || at(compartment) < small_count;
}

bool PivotalRounding::needs_rounding(std::size_t compartment) const {
  const auto is_critical = [&](const Incidence& entry) { return at(mask_slots_[entry.channel]) != 0; };
  return is_fractional(compartment) && must_be_whole(compartment) &&
         std::ranges::any_of(incidence_[compartment], is_critical);
}

void PivotalRounding::round(double t, std::span<double> state, Stream& stream) {
  state_ = state;
  bool rates_are_known = false;
  for (group_ = 0; group_ < kinetics_.groups(); ++group_) {
    for (std::size_t c = 0; c < kinetics_.compartments; ++c) {
      // Each pivot makes some count whole.
      for (std::size_t pivots = 0; pivots < kinetics_.compartments && needs_rounding(c); ++pivots) {
        if (!std::exchange(rates_are_known, true)) rates_.run(t, state.first(kinetics_.state_size()));
        if (!find_chain(c)) break;
        pivot(stream);
      }
    }
    // A count a rounding error below its limit would let one more person in.
    for (std::size_t c = 0; c < kinetics_.compartments; ++c) {
      const double whole = std::round(at(c));
      if (watched_[c] && std::abs(at(c) - whole) < sum_rounding * whole) at(c) = whole;
    }
  }
}

// Transitions that cannot fire at present are the last resort: they may never have fired at all.
bool PivotalRounding::find_chain(std::size_t compartment) {
  return std::ranges::any_of(std::array{true, false}, [&](bool active_only) {
    chain_.clear();
    visited_.assign(kinetics_.compartments, false);
    return extend_chain(compartment, 1, active_only);
  });
}

// A depth-first search for firings that change the compartment by `amount`, and leave whole counts as they are.
bool PivotalRounding::extend_chain(std::size_t compartment, double amount, bool active_only) {
  visited_[compartment] = true;
  const std::size_t length = chain_.size();
  for (const Incidence entry : incidence_[compartment]) {
    if (active_only && !(rates_[entry.channel][group_] > 0)) continue;
    const double times = amount / entry.amount;
    chain_.push_back({entry.channel, times});
    const auto absorbs = [&](const Term& change) {
      if (change.slot == compartment || change.slot >= kinetics_.compartments) return true;
      if (visited_[change.slot]) return false;
      return is_fractional(change.slot) || !must_be_whole(change.slot) ||
             extend_chain(change.slot, -times * change.amount, active_only);
    };
    if (std::ranges::all_of(kinetics_.channels[entry.channel].changes, absorbs)) return true;
    chain_.resize(length);
  }
  return false;
}

void PivotalRounding::pivot(Stream& stream) {
  direction_.clear();
  for (const auto [channel, times] : chain_) {
    for (const auto [slot, amount] : kinetics_.channels[channel].changes) {
      auto term = std::ranges::find(direction_, slot, &Term::slot);
      if (term == direction_.end()) term = direction_.insert(term, {slot, 0});
      term->amount += times * amount;
    }
  }
  std::erase_if(direction_, [](const Term& term) { return std::abs(term.amount) < whole_enough; });
  double forwards = INFINITY;
  double backwards = INFINITY;
  for (const auto [slot, amount] : direction_) {
    if (slot >= kinetics_.compartments) continue;
    const double count = at(slot);
    const double room_below = must_be_whole(slot) ? count - std::floor(count) : count;
    const double room_above = must_be_whole(slot) ? std::ceil(count) - count : INFINITY;
    forwards = std::min(forwards, (amount > 0 ? room_above : room_below) / std::abs(amount));
    backwards = std::min(backwards, (amount > 0 ? room_below : room_above) / std::abs(amount));
  }
  const double times = stream.uniform() * (forwards + backwards) < backwards ? forwards : -backwards;
  for (const auto [slot, amount] : direction_) {
    double& count = at(slot);
    count += times * amount;
    if (std::abs(count - std::round(count)) < whole_enough && std::abs(amount) != 1) count = std::round(count) + 0.0;
  }
}

}  // namespace epijump::detail::engine
