#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "sbml/import/parts.hpp"

namespace epijump::detail::models {
namespace {

/// The operands of nested nodes with this operation, from left to right, without repeats.
std::vector<NodeId> terms_of(const Graph& graph, NodeId root, Op op) {
  std::vector<NodeId> terms;
  std::vector<NodeId> waiting{root};
  for (std::set<NodeId> seen; !waiting.empty();) {
    const NodeId id = waiting.back();
    waiting.pop_back();
    if (!seen.insert(id).second) continue;
    if (graph[id].op != op) terms.push_back(id);
    if (graph[id].op == op) waiting.insert(waiting.end(), {graph[id].operands[1], graph[id].operands[0]});
  }
  return terms;
}

/// Whether the formula asks a smooth function of time to equal something, which no number may satisfy exactly.
bool holds_for_an_instant(const Graph& graph, NodeId root) {
  std::set<NodeId> moving;
  for (const NodeId id : graph.reachable({&root, 1})) {
    const Node node = graph[id];
    const bool follows =
        std::ranges::any_of(node.operands, [&](NodeId a) { return arity(node.op) > 0 && moving.contains(a); });
    const auto is_plain = [&](NodeId a) { return graph[a].op == Op::time || !moving.contains(a); };
    if (node.op == Op::equal && !std::ranges::all_of(node.operands, is_plain)) return true;
    if (node.op == Op::time || (follows && node.op != Op::floor && !is_condition(node.op))) moving.insert(id);
  }
  return false;
}

class EventReader {
 public:
  EventReader(const ::Event& source, Symbols& symbols)
      : source_(source), symbols_(symbols), graph_(symbols.graph()), condition_(graph_.constant(1)) {
    event_.name = symbols.wish(source);
    event_.origin = symbols.origin(source);
  }

  /// With `as_times`, a trigger that is only a time becomes one.
  Event read(bool as_times) {
    const Delay* delay = source_.getDelay();
    if (delay && delay->isSetMath() && number(symbols_.math(*delay)) != 0.0) refuse_part("the delay");
    const Trigger* trigger = source_.getTrigger();
    if (!trigger) throw InputError(event_.origin, "this event has no trigger");
    event_.at_start = source_.getLevel() > 2 && trigger->isSetInitialValue() && !trigger->getInitialValue();
    const NodeId when = symbols_.math(*trigger);
    if (!as_times || (!read_instants(when) && !read_threshold(when))) {
      if (holds_for_an_instant(graph_, symbols_.expanded(when))) {
        refuse_part("an equality in time other than 'time == value' in the trigger");
      }
      event_.when = symbols_.printer().text(when);
    }
    read_assignments();
    return std::move(event_);
  }

  double priority() {
    const Priority* given = source_.getPriority();
    if (!given || !given->isSetMath()) return -HUGE_VAL;
    const auto value = number(symbols_.math(*given));
    if (!value || std::isnan(*value)) refuse_part("the changing priority");
    return *value;
  }

 private:
  [[noreturn]] void refuse_part(std::string_view part) const {
    refuse(symbols_.origin(source_), fmt::format("{} of event '{}'", part, symbols_.wish(source_)));
  }

  /// The value of a formula that never changes.
  std::optional<double> number(NodeId id) {
    const Node node = graph_[symbols_.expanded(id)];
    return node.op == Op::constant ? std::optional(node.value) : std::nullopt;
  }
  bool is_time(NodeId id) { return graph_[symbols_.expanded(id)].op == Op::time; }
  /// Whether a trigger that turns true at this time fires at all.
  bool fires_at(double time) const { return time > 0 || (time == 0 && event_.at_start); }

  /// The constants c of "time == c or time == c2 ...", or nothing if the formula has another form.
  std::vector<NodeId> instants(NodeId id) {
    std::vector<NodeId> times;
    for (const NodeId term : terms_of(graph_, id, Op::either)) {
      const Node node = graph_[term];
      if (node.op != Op::equal) return {};
      const bool time_first = is_time(node.operands[0]);
      if (!is_time(node.operands[!time_first]) || !number(node.operands[time_first])) return {};
      times.push_back(node.operands[time_first]);
    }
    return times;
  }

  /// "time == 199" becomes a time, and other conditions beside it then guard the assignments.
  bool read_instants(NodeId when) {
    std::vector<NodeId> times;
    NodeId others = condition_;
    for (const NodeId term : terms_of(graph_, when, Op::both)) {
      if (times.empty() && !(times = instants(term)).empty()) continue;
      others = others == condition_ ? term : graph_.make(Op::both, others, term);
    }
    if (times.empty()) return false;
    condition_ = others;
    // A trigger turns true once, however many of its terms do.
    std::set<double> seen;
    for (const NodeId time : times) {
      const double value = number(time).value_or(NAN);
      if (fires_at(value) && seen.insert(value).second) event_.at.push_back(symbols_.printer().formula(time));
    }
    if (event_.at.empty()) event_.when = symbols_.printer().text(graph_.constant(0));
    return true;
  }

  /// "time >= c" is a time too.
  bool read_threshold(NodeId when) {
    const Node node = graph_[when];
    if (node.op != Op::less_equal) return false;
    const auto time = number(node.operands[0]);
    if (!time || !is_time(node.operands[1]) || !fires_at(*time)) return false;
    event_.at = {symbols_.printer().formula(node.operands[0])};
    return true;
  }

  void read_assignments() {
    for (const auto* assignment : items(source_.getListOfEventAssignments())) {
      if (!assignment->isSetMath()) continue;
      const std::size_t slot = symbols_.slot(assignment->getVariable(), *assignment);
      const NodeId size = symbols_.unit(slot);
      if (!graph_.is_fixed(size) && source_.getEventAssignment(symbols_.all()[slot].species->getCompartment())) {
        refuse_part("a change of both a concentration and its compartment's size in the assignments");
      }
      const NodeId value = graph_.multiply(symbols_.math(*assignment), size);
      const Formula guarded =
          symbols_.printer().formula(graph_.make(Op::select, condition_, value, graph_.variable(slot)));
      event_.set.push_back({symbols_.name(slot), {{}, {guarded}}, symbols_.origin(*assignment)});
    }
  }

  const ::Event& source_;
  Symbols& symbols_;
  Graph& graph_;
  NodeId condition_;
  Event event_;
};

/// Events with one trigger all read the state from before any of them, as the assignments of a single event do.
void merge(const Event& later, Event& earlier) {
  for (const Quantity& target : later.set) {
    std::erase_if(earlier.set, [&](const Quantity& other) { return other.name == target.name; });
    earlier.set.push_back(target);
  }
}

}  // namespace

std::vector<Event> read_events(const ::Model& model, Symbols& symbols) {
  std::multimap<double, const ::Event*, std::greater<>> by_priority;
  bool all_timed = true;
  for (const auto* source : items(model.getListOfEvents())) {
    by_priority.emplace(EventReader(*source, symbols).priority(), source);
    all_timed = all_timed && !EventReader(*source, symbols).read(true).when;
  }
  // Timed events fire before triggered ones, so priorities hold only among events of one kind.
  const bool as_times = all_timed || by_priority.begin()->first == std::prev(by_priority.end())->first;

  std::vector<Event> events;
  std::map<std::tuple<std::vector<Formula>, std::optional<std::string>, bool>, std::size_t> by_trigger;
  for (const auto& [priority, source] : by_priority) {
    Event event = EventReader(*source, symbols).read(as_times);
    if (!source->isSetUseValuesFromTriggerTime() || source->getUseValuesFromTriggerTime()) {
      const auto [earlier, is_first] = by_trigger.try_emplace({event.at, event.when, event.at_start}, events.size());
      if (!is_first) {
        merge(event, events[earlier->second]);
        continue;
      }
    }
    events.push_back(std::move(event));
  }
  return events;
}

}  // namespace epijump::detail::models
