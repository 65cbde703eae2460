#include "sbml/import/sbml_event.hpp"

#include <fmt/format.h>

#include <algorithm>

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

/// The constant that a comparison has as its operand `side`, if the other one is time.
std::optional<NodeId> bound_on_time(NodeId comparison, int side, Symbols& symbols) {
  const Node node = symbols.graph()[comparison];
  if (!is_comparison(node.op) || !symbols.inputs(node.operands[side]).none()) return std::nullopt;
  const NodeId other = symbols.expanded(node.operands[1 - side]);
  return symbols.graph()[other].op == Op::time ? std::optional(node.operands[side]) : std::nullopt;
}

/// The constants c of "time == c or time == c2 ...", or nothing if the formula has another form.
std::vector<NodeId> instants(NodeId id, Symbols& symbols) {
  std::vector<NodeId> times;
  for (const NodeId term : terms_of(symbols.graph(), id, Op::either)) {
    if (symbols.graph()[term].op != Op::equal) return {};
    auto time = bound_on_time(term, 0, symbols);
    if (!time) time = bound_on_time(term, 1, symbols);
    if (!time) return {};
    times.push_back(*time);
  }
  return times;
}

std::optional<NodeId> math_if_any(const SBase* element, Symbols& symbols) {
  return element && element->getMath() ? std::optional(symbols.math(*element)) : std::nullopt;
}

void read_assignments(const ::Event& source, Symbols& symbols, SbmlEvent& event) {
  for (const auto* assignment : items(source.getListOfEventAssignments())) {
    if (!assignment->isSetMath()) continue;
    const std::size_t slot = symbols.slot(assignment->getVariable(), *assignment);
    const NodeId unit = symbols.unit(slot);
    if (std::ranges::count(event.assignments, slot, &SbmlEvent::Assignment::slot) > 0)
      throw InputError(symbols.origin(*assignment),
                       fmt::format("event '{}' sets '{}' twice", event.name, assignment->getVariable()));
    event.assignments.push_back({slot, symbols.math(*assignment), unit, symbols.origin(*assignment)});
  }
}

}  // namespace

std::vector<SbmlEvent> read_events(const ::Model& model, Symbols& symbols) {
  std::vector<SbmlEvent> events;
  for (const auto* source : items(model.getListOfEvents())) {
    SbmlEvent event{.name = symbols.wish(*source), .origin = symbols.origin(*source)};
    const Trigger* trigger = source->getTrigger();
    const auto condition = math_if_any(trigger, symbols);
    if (!condition) {
      // From Level 3 Version 2 on, that is an event that never fires.
      if (model.getLevel() > 2 && model.getVersion() > 1) continue;
      throw InputError(event.origin, "this event has no trigger");
    }
    event.trigger = *condition;
    event.at_start = model.getLevel() > 2 && trigger->isSetInitialValue() && !trigger->getInitialValue();
    event.persistent = model.getLevel() < 3 || !trigger->isSetPersistent() || trigger->getPersistent();
    event.values_from_trigger_time = !source->isSetUseValuesFromTriggerTime() || source->getUseValuesFromTriggerTime();
    event.delay = math_if_any(source->getDelay(), symbols);
    if (event.delay && symbols.graph().is(*event.delay, 0)) event.delay.reset();
    event.priority = math_if_any(source->getPriority(), symbols);
    if (event.priority && std::isnan(symbols.graph()[symbols.expanded(*event.priority)].value))
      throw InputError(event.origin, fmt::format("the priority of event '{}' is not a number", event.name));
    read_assignments(*source, symbols, event);
    if (!event.assignments.empty()) events.push_back(std::move(event));
  }
  return events;
}

std::optional<Timing> timing_of(NodeId trigger, Symbols& symbols) {
  Graph& graph = symbols.graph();
  const std::vector<NodeId> terms = terms_of(graph, trigger, Op::both);
  Timing timing{Timing::Form::instants, {}, graph.constant(1)};
  for (const NodeId term : terms) {
    if (timing.times.empty()) {
      timing.times = instants(term, symbols);
      if (!timing.times.empty()) continue;
    }
    timing.guard = graph.is(timing.guard, 1) ? term : graph.make(Op::both, timing.guard, term);
  }
  if (!timing.times.empty()) return timing;

  timing.guard = graph.constant(1);
  for (const NodeId term : terms) {
    const auto earliest = bound_on_time(term, 0, symbols);
    if (earliest) timing.times.push_back(*earliest);
    if (!earliest && !bound_on_time(term, 1, symbols)) return std::nullopt;
  }
  if (timing.times.empty()) timing.times = {graph.constant(0)};
  const bool is_threshold = graph[trigger].op == Op::less_equal && bound_on_time(trigger, 0, symbols);
  timing.form = is_threshold ? Timing::Form::threshold : Timing::Form::window;
  return timing;
}

std::string trigger_text(const SbmlEvent& event, Symbols& symbols) {
  if (holds_for_an_instant(symbols.graph(), symbols.expanded(event.trigger)))
    refuse(event.origin,
           fmt::format("an equality in time other than 'time == value' in the trigger of event '{}'", event.name));
  return symbols.printer().text(event.trigger);
}

}  // namespace epijump::detail::models
