#include "system/stages.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <random>

#include "models/calculus.hpp"
#include "models/requirements.hpp"

namespace epijump::detail::models {
namespace {

/// Shares may miss 1 by this much, as 0.333333 three times does not.
constexpr double share_rounding = 1e-9;
/// The states in which shares that vary are tried.
constexpr int trial_states = 32;
/// Lost in the rounding of any count that matters, while its square is still far from underflow.
constexpr double least_occupancy = 1e-30;

double amount_of(const std::vector<Term>& terms, std::size_t slot) {
  const auto term = std::ranges::find(terms, slot, &Term::slot);
  return term == terms.end() ? 0 : term->amount;
}

class StageWriter {
 public:
  StageWriter(const Wait& wait, Names& names, System& system)
      : wait_(wait),
        system_(system),
        graph_(system.graph),
        first_(wait.slots[0]),
        name_(system.slot_names[first_]),
        done_(names.done(first_)),
        everyone_(graph_.count(first_)),
        shares_(graph_.constant(0)) {
    std::vector<NodeId> counts;
    std::vector<NodeId> endings;
    for (std::size_t k = 0; k < wait.slots.size(); ++k) {
      counts.push_back(graph_.count(wait.slots[k]));
      endings.push_back(graph_.multiply(wait.ending[k], counts.back()));
    }
    images_ = {{everyone_, graph_.sum(counts)}, {done_, graph_.sum(endings)}};
  }

  void write() {
    std::vector<Channel> written = std::exchange(system_.channels, {});
    const NodeId gap = graph_.make(Op::abs, graph_.subtract(sum_shares(written), graph_.constant(1)));
    system_.requirements.push_back(
        {graph_.make(Op::less_equal, gap, graph_.constant(share_rounding)), shares_,
         fmt::format("the shares of done({}) in the transitions out of {} add up to {{}}, and must add up to 1", name_,
                     name_),
         wait_.origin});
    for (NodeId* place : live_expressions(system_)) *place = summed(*place);
    for (auto& travel : system_.travel) {
      if (summed(travel->leaving) == travel->leaving) continue;
      travel = std::make_shared<const Travel>(
          Travel{travel->dimension, travel->destinations, travel->arrivals, summed(travel->leaving)});
    }
    for (const Channel& channel : written) add(channel);
    for (std::size_t k = 0; k + 1 < wait_.slots.size(); ++k) {
      const Channel onward{.name = system_.slot_names[wait_.slots[k + 1]],
                           .needs = {{first_, 1}},
                           .changes = {{first_, -1}, {wait_.slots[k + 1], 1}},
                           .origin = wait_.origin,
                           .hidden = true};
      add_from_stage(onward, k, wait_.onward[k]);
    }
    for (Intervention& event : system_.events) spread_assignment(event);
    if (std::ranges::count(system_.infected, first_) > 0)
      system_.infected.insert(system_.infected.end(), wait_.slots.begin() + 1, wait_.slots.end());
  }

 private:
  NodeId summed(NodeId root) { return graph_.substitute({&root, 1}, images_)[0]; }
  bool reads(NodeId root, NodeId part) const { return std::ranges::count(graph_.reachable({&root, 1}), part) > 0; }

  [[noreturn]] void fail(const Channel& channel, const std::string& cause) const {
    throw InputError(channel.origin, fmt::format("transition '{}' {}", channel.name, cause));
  }

  NodeId share_of(const Channel& channel) {
    const auto share = without_factor(graph_, channel.rate, done_);
    if (!share || reads(*share, done_))
      fail(channel,
           fmt::format("must have a rate of the form share * done({}); give any other exit its own transition", name_));
    if (amount_of(channel.needs, first_) != 1 || channel.travels)
      fail(channel, fmt::format("uses done({0}), so it must take one {0}", name_));
    return *share;
  }

  /// An earlier wait may have made several channels of one transition, but not of one that ends this wait.
  NodeId sum_shares(const std::vector<Channel>& channels) {
    for (const Channel& channel : channels) {
      if (reads(channel.rate, done_)) shares_ = graph_.add(shares_, share_of(channel));
    }
    return shares_;
  }

  void add(Channel channel) {
    const double need = amount_of(channel.needs, first_);
    const double change = amount_of(channel.changes, first_);
    const bool ends = reads(channel.rate, done_);
    if ((channel.net && change != 0) || (need != 0 && need != 1))
      fail(channel, fmt::format("must take one {0} at a time and not be a net flow, because {0} has a wait", name_));
    if (!ends && change >= 0) {
      if (need > 0 && std::ranges::count(vanishing_sets(graph_, channel.rate), std::vector{first_}) == 0)
        fail(channel, fmt::format("needs one {0}, which has a wait, so its rate must be a multiple of {0}", name_));
      std::erase_if(channel.needs, [&](const Term& term) { return term.slot == first_; });
      channel.rate = summed(channel.rate);
      system_.channels.push_back(std::move(channel));
      return;
    }
    const auto takes_stage = [&](const Term& term) {
      return term.slot != first_ && term.amount < 0 && std::ranges::any_of(system_.waits, [&](const Wait& other) {
               return std::ranges::count(other.slots, term.slot) > 0;
             });
    };
    if (std::ranges::any_of(channel.changes, takes_stage)) fail(channel, "takes from two compartments with waits");
    const NodeId factor = summed(ends ? share_of(channel) : per_person(channel.rate));
    for (std::size_t k = 0; k < wait_.slots.size(); ++k)
      add_from_stage(channel, k, ends ? graph_.multiply(factor, wait_.ending[k]) : factor);
  }

  /// While nobody is there it is the rate's slope, which thresholds read, so the quotient is taken a hair above the
  /// count.
  NodeId per_person(NodeId rate) {
    if (const auto quotient = without_factor(graph_, rate, everyone_)) return *quotient;
    const NodeId some = graph_.add(everyone_, graph_.constant(least_occupancy));
    return graph_.divide(graph_.substitute({&rate, 1}, {{everyone_, some}})[0], some);
  }

  /// Whoever the transition puts back starts the wait anew.
  void add_from_stage(Channel channel, std::size_t stage, NodeId rate_per_person) {
    if (graph_.is(rate_per_person, 0)) return;
    const std::size_t slot = wait_.slots[stage];
    const double returned = 1 + amount_of(channel.changes, first_);
    channel.rate = graph_.multiply(rate_per_person, graph_.count(slot));
    std::ranges::find(channel.needs, first_, &Term::slot)->slot = slot;
    if (stage > 0) {
      std::erase_if(channel.changes, [&](const Term& term) { return term.slot == first_; });
      channel.changes.insert(channel.changes.begin(), {slot, -1});
      if (returned != 0) channel.changes.push_back({first_, returned});
    }
    system_.channels.push_back(std::move(channel));
  }

  /// Those who are added begin their wait, and those who are removed come from all stages alike.
  void spread_assignment(Intervention& event) {
    auto& assignments = event.assignments;
    const auto own = std::ranges::find(assignments, first_, &Intervention::Assignment::slot);
    if (own == assignments.end()) return;
    const NodeId zero = graph_.constant(0);
    const NodeId before = images_.at(everyone_);
    const NodeId after = own->value;
    const NodeId kept =
        graph_.make(Op::min, graph_.divide(graph_.make(Op::max, after, zero), before), graph_.constant(1));
    const NodeId added =
        graph_.add(graph_.make(Op::max, graph_.subtract(after, before), zero), graph_.make(Op::min, after, zero));
    std::vector<Intervention::Assignment> stages;
    for (const std::size_t slot : wait_.slots) stages.push_back({slot, graph_.multiply(kept, graph_.count(slot))});
    stages[0].value = graph_.add(stages[0].value, added);
    assignments.insert(assignments.erase(own), stages.begin(), stages.end());
  }

  const Wait& wait_;
  System& system_;
  Graph& graph_;
  std::size_t first_;
  std::string name_;
  NodeId done_, everyone_, shares_;
  std::unordered_map<NodeId, NodeId> images_;
};

/// Tries shares that follow the counts or the time in states and at times of several orders of magnitude.
void try_shares(System system, std::size_t first_requirement) {
  system.requirements.erase(system.requirements.begin(), system.requirements.begin() + first_requirement);
  RequirementCheck check(system, false);
  std::minstd_rand random;
  const auto any_size = [&] { return std::floor(std::pow(10.0, static_cast<double>(random() % 500) / 100)); };
  std::vector<double> state = system.initial;
  for (int trial = 0; trial < trial_states; ++trial) {
    const double t = trial == 0 ? 0 : any_size() / 10;
    for (const SeriesSlots& series : system.series) series.store(t, state, system.groups());
    if (const auto failure = check.failure(t, state)) throw InputError(*failure);
    std::generate_n(state.begin(), system.compartments * system.groups(), any_size);
  }
}

}  // namespace

std::vector<NodeId*> live_expressions(System& system) {
  std::vector<NodeId*> places;
  const auto add_law = [&](LawExpression& law) {
    for (NodeId& argument : law.arguments) places.push_back(&argument);
  };
  for (Channel& channel : system.channels) places.push_back(&channel.rate);
  for (Intervention& event : system.events) {
    if (event.trigger) places.push_back(&*event.trigger);
    if (event.delay) places.push_back(&event.delay->length);
    for (auto& assignment : event.assignments) places.push_back(&assignment.value);
    for (auto& draw : event.draws) add_law(draw.law);
  }
  for (Definition& definition : system.definitions) places.push_back(&definition.value);
  for (Observable& observable : system.observables) add_law(observable.law);
  for (Requirement& requirement : system.requirements)
    places.insert(places.end(), {&requirement.holds, &requirement.value});
  return places;
}

void write_out_stages(Names& names, System& system) {
  const std::size_t earlier = system.requirements.size();
  for (const Wait& wait : system.waits) StageWriter(wait, names, system).write();
  const auto varies = [&](const Requirement& shares) { return !system.graph.is_fixed(shares.holds); };
  if (std::ranges::any_of(std::span(system.requirements).subspan(earlier), varies)) try_shares(system, earlier);
}

}  // namespace epijump::detail::models
