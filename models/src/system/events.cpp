#include "system/events.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "system/dates.hpp"

namespace epijump::detail::models {
namespace {

/// The firings of one event that can wait for their delay, in each group. A count that moves at random crosses a
/// threshold many times on its way past it, but every slot costs time in a model with many groups.
constexpr std::size_t pending_firings = 16;
constexpr std::size_t pending_firings_with_jumps = 512;
constexpr std::size_t pending_firings_in_all_groups = 8192;

class EventBuilder {
 public:
  EventBuilder(const Event& event, const std::set<std::string>& targets, Names& names, System& system)
      : event_(event), targets_(targets), names_(names), system_(system) {
    result_.name = event.name.empty() ? fmt::format("event {}", system.events.size() + 1) : event.name;
    result_.origin = event.origin;
  }

  Intervention build(bool jumps) {
    if (event_.when.has_value() == (event_.every || !event_.at.empty()))
      fail("needs either a time (`at`, `every`) or a trigger (`when`)");
    if (event_.cancel && !(event_.when && event_.delay)) fail("has `cancel`, which needs both `when` and `delay`");
    if (event_.when) {
      result_.trigger = names_.live(Formula(*event_.when), event_.origin);
      result_.last_truth = system_.add_slot(result_.name + " held", event_.at_start ? 0 : 1);
      add_delay(jumps);
    } else {
      add_times();
    }
    if (event_.once) result_.fired = system_.add_slot(result_.name + " fired");
    Names::Locals locals{.draw = [this](const LawExpression& law) { return add_draw(law); }};
    for (const Quantity& local : event_.let) {
      if (!is_valid_name(local.name) || names_.defines(local.name) || locals.values.contains(local.name))
        fail(fmt::format("cannot let '{}' name a value: it is taken, or not a valid name", local.name));
      const NodeId value = names_.live(local.value, origin_of(local), &locals);
      locals.values[local.name] = value;
    }
    for (const Quantity& target : event_.set) {
      const Origin& origin = origin_of(target);
      if (std::ranges::count(event_.set, target.name, &Quantity::name) > 1)
        fail(fmt::format("sets '{}' twice", target.name));
      result_.assignments.push_back({names_.settable(target.name, origin), names_.live(target.value, origin, &locals)});
    }
    gather_transfers();
    return std::move(result_);
  }

 private:
  [[noreturn]] void fail(const std::string& cause) const {
    throw InputError(event_.origin, fmt::format("'{}' {}", result_.name, cause));
  }

  const Origin& origin_of(const Quantity& part) const { return part.origin.line > 0 ? part.origin : event_.origin; }

  NodeId add_draw(const LawExpression& law) {
    if (law.family == Family::exact) return law.arguments[0];
    check_law(law, system_, event_.origin);
    result_.draws.push_back({law, system_.add_slot(result_.name + " draw")});
    return system_.graph.variable(result_.draws.back().slot);
  }

  NodeId checked_delay(const Formula& formula, NodeId length) {
    for (const double value : start_values(formula)) {
      if (!(value >= 0)) fail(fmt::format("has the delay {}, which must not be negative", value));
    }
    return length;
  }

  void add_delay(bool jumps) {
    if (!event_.delay) return;
    const NodeId length = checked_delay(*event_.delay, names_.live(*event_.delay, event_.origin));
    if (system_.graph.is(length, 0)) return;
    const std::size_t affordable = pending_firings_in_all_groups / system_.groups();
    const std::size_t several =
        jumps ? std::clamp(affordable, pending_firings, pending_firings_with_jumps) : pending_firings;
    result_.delay = {length, event_.cancel, system_.slots, event_.cancel || event_.once ? 1 : several};
    for (std::size_t k = 0; k < result_.delay->slots; ++k) system_.add_slot(result_.name + " due");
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

  /// `earliest` is the least value that it may have.
  NodeId time(const Formula& formula, double earliest) {
    Graph& graph = system_.graph;
    const NodeId root = names_.of_parameters(formula, event_.origin);
    const bool moved_by_events = std::ranges::any_of(system_.graph.reachable({&root, 1}), [&](NodeId id) {
      const Node node = system_.graph[id];
      return is_slot(node.op) && targets_.contains(system_.slot_names[node.index]);
    });
    for (const double start : start_values(formula)) {
      // A time that is still to be set may wait in the past.
      if (std::isnan(start) || (start < earliest && !moved_by_events))
        fail(fmt::format("has the time {}; times start at {}", start, earliest));
    }
    if (!graph.is_fixed(root) && !moved_by_events) {
      system_.requirements.push_back({graph.make(Op::less_equal, graph.constant(earliest), root), root,
                                      fmt::format("'{}' has the time {{}}; times start at {}", result_.name, earliest),
                                      event_.origin, true});
    }
    return root;
  }

  void add_times() {
    std::vector<NodeId> at;
    std::optional<NodeId> every;
    at.reserve(event_.at.size());
    for (const Formula& formula : event_.at) at.push_back(since_start(system_, time(formula, system_.start)));
    if (event_.every) {
      every = time(*event_.every, 0);
      if (std::ranges::min(start_values(*event_.every)) <= 0) fail("needs a positive `every`");
      if (at.size() > 1) fail("repeats, so it can have only one starting time `at`");
      if (at.empty()) at = {*every};
    }
    if (event_.delay) {
      const NodeId delay = checked_delay(*event_.delay, names_.of_parameters(*event_.delay, event_.origin));
      for (NodeId& each : at) each = system_.graph.add(each, delay);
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

void add_events(const Model& model, bool jumps, Names& names, System& system) {
  const auto targets = set_by_events(model);
  for (const Event& event : model.events)
    system.events.push_back(EventBuilder(event, targets, names, system).build(jumps));
}

void check_law(const LawExpression& law, const System& system, const Origin& origin) {
  const Graph& graph = system.graph;
  // A half is valid in any place, except that it may clash with the other end of an interval.
  constexpr double stand_in = 0.5;
  const auto is_fixed = [&](NodeId id) { return graph.is_fixed(id); };
  const bool all_fixed = std::ranges::all_of(law.arguments, is_fixed);
  if (!all_fixed && graph.is(law.arguments[0], 0)) return;
  if (!all_fixed && (law.family == Family::uniform || law.family == Family::loguniform)) return;
  const bool per_group = std::ranges::any_of(law.arguments, [&](NodeId id) { return graph[id].op == Op::column; });
  for (std::size_t g = 0; g < (per_group ? system.groups() : 1); ++g) {
    ProbabilityLaw values{law.family};
    for (std::size_t k = 0; k < law.arguments.size(); ++k)
      values.arguments[k] = is_fixed(law.arguments[k]) ? graph.value(law.arguments[k], g) : stand_in;
    if (!values.fault()) continue;
    const std::string text = all_fixed ? values.text() : fmt::format("{}(...)", signature_of(law.family).name);
    throw InputError(origin,
                     fmt::format("{} is not valid{}: {}", text, per_group ? system.in_group(g) : "", values.fault()));
  }
}

}  // namespace epijump::detail::models
