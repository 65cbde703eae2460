#include "system/events.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

namespace epijump::detail::models {
namespace {

class EventBuilder {
 public:
  EventBuilder(const Event& event, const std::set<std::string>& targets, Names& names, System& system)
      : event_(event), targets_(targets), names_(names), system_(system) {
    result_.name = event.name.empty() ? fmt::format("event {}", system.events.size() + 1) : event.name;
    result_.origin = event.origin;
  }

  Intervention build() {
    if (event_.when.has_value() == (event_.every || !event_.at.empty()))
      fail("needs either a time (`at`, `every`) or a trigger (`when`)");
    if (event_.when) {
      result_.trigger = names_.live(Formula(*event_.when), event_.origin);
      result_.last_truth = system_.add_slot(result_.name + " held", event_.at_start ? 0 : 1);
    } else {
      add_times();
    }
    if (event_.once) result_.fired = system_.add_slot(result_.name + " fired");
    for (const Quantity& target : event_.set) {
      const Origin& origin = target.origin.line > 0 ? target.origin : event_.origin;
      if (std::ranges::count(event_.set, target.name, &Quantity::name) > 1)
        fail(fmt::format("sets '{}' twice", target.name));
      result_.assignments.push_back({names_.settable(target.name, origin), names_.live(target.value, origin)});
    }
    gather_transfers();
    return std::move(result_);
  }

 private:
  [[noreturn]] void fail(const std::string& cause) const {
    throw InputError(event_.origin, fmt::format("'{}' {}", result_.name, cause));
  }

  /// Counts are rounded in the order of the assignments, and only totals of consecutive ones are kept. So those that
  /// pass people to each other are put side by side, and otherwise stay in their order.
  void gather_transfers() {
    auto& assignments = result_.assignments;
    // For each count that is set: the position of the first assignment with which it is linked.
    std::map<std::size_t, std::size_t> first_linked;
    for (std::size_t k = 0; k < assignments.size(); ++k) first_linked[assignments[k].slot] = k;
    for (const auto& [slot, value] : assignments) {
      for (const NodeId id : system_.graph.reachable({&value, 1})) {
        const Node read = system_.graph[id];
        if (slot >= system_.compartments || read.op != Op::count || !first_linked.contains(read.index)) continue;
        const auto [kept, merged] = std::minmax({first_linked[slot], first_linked[read.index]});
        for (auto& [other, first] : first_linked) first = first == merged ? kept : first;
      }
    }
    std::ranges::stable_sort(assignments, {}, [&](const auto& assignment) { return first_linked[assignment.slot]; });
  }

  std::vector<double> start_values(const Formula& formula) {
    const NodeId id = names_.at_start(formula, event_.origin);
    const Node node = system_.graph[id];
    return node.op == Op::constant ? std::vector{node.value} : system_.graph.values(id);
  }

  NodeId time(const Formula& formula) {
    const NodeId root = names_.of_parameters(formula, event_.origin);
    const bool moved_by_events = std::ranges::any_of(system_.graph.reachable({&root, 1}), [&](NodeId id) {
      const Node node = system_.graph[id];
      return is_slot(node.op) && targets_.contains(system_.slot_names[node.index]);
    });
    for (const double start : start_values(formula)) {
      // A time that is still to be set may wait in the past.
      if (std::isnan(start) || (start < 0 && !moved_by_events))
        fail(fmt::format("has the time {}; times start at 0", start));
    }
    return root;
  }

  void add_times() {
    std::vector<NodeId> at;
    std::optional<NodeId> every;
    at.reserve(event_.at.size());
    for (const Formula& formula : event_.at) at.push_back(time(formula));
    if (event_.every) {
      every = time(*event_.every);
      if (std::ranges::min(start_values(*event_.every)) <= 0) fail("needs a positive `every`");
      if (at.size() > 1) fail("repeats, so it can have only one starting time `at`");
      if (at.empty()) at = {*every};
    }
    const auto varies = [&](NodeId id) { return system_.graph[id].op != Op::constant; };
    if (std::ranges::any_of(at, varies) || (every && varies(*every))) {
      result_.variable_at = at;
      result_.variable_every = every;
      return;
    }
    for (const NodeId id : at) result_.at.push_back(system_.graph[id].value);
    std::ranges::sort(result_.at);
    if (every) result_.every = system_.graph[*every].value;
  }

  const Event& event_;
  const std::set<std::string>& targets_;
  Names& names_;
  System& system_;
  Intervention result_;
};

}  // namespace

std::set<std::string> set_by_events(const Model& model) {
  std::set<std::string> names;
  for (const Event& event : model.events) {
    for (const Quantity& target : event.set) names.insert(target.name);
  }
  return names;
}

void add_events(const Model& model, Names& names, System& system) {
  const auto targets = set_by_events(model);
  for (const Event& event : model.events) system.events.push_back(EventBuilder(event, targets, names, system).build());
}

}  // namespace epijump::detail::models
