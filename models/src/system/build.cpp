#include <fmt/format.h>

#include <algorithm>

#include "models/requirements.hpp"
#include "models/spelling.hpp"
#include "system/chance.hpp"
#include "system/dates.hpp"
#include "system/events.hpp"
#include "system/groups.hpp"
#include "system/names.hpp"
#include "system/stages.hpp"
#include "system/waits.hpp"

namespace epijump::detail::models {
namespace {

void add_term(std::vector<Term>& terms, std::size_t slot, double amount) {
  const auto known = std::ranges::find(terms, slot, &Term::slot);
  if (known == terms.end()) {
    terms.push_back({slot, amount});
  } else {
    known->amount += amount;
  }
  std::erase_if(terms, [](const Term& term) { return term.amount == 0; });
}

Channel make_channel(const Transition& transition, const Rule& rule, Names& names) {
  Channel channel{.name = transition.name, .net = rule.net, .origin = transition.origin};
  for (const auto& [name, amount] : rule.left) {
    add_term(channel.needs, names.compartment(name, transition.origin), amount);
    add_term(channel.changes, names.compartment(name, transition.origin), -amount);
  }
  for (const auto& [name, amount] : rule.right)
    add_term(channel.changes, names.compartment(name, transition.origin), amount);
  channel.rate = names.live(Formula(rule.rate), transition.origin);
  return channel;
}

void mark_infections(const Model& model, const Names& names, System& system) {
  for (const auto& name : model.infected) {
    if (std::ranges::count(model.infected, name) > 1)
      throw InputError(model.origin, fmt::format("`infected` lists '{}' twice", name));
    system.infected.push_back(names.compartment(name, model.origin));
  }
  for (const auto& name : model.infections) position_of("transition", name, names_of(model.transitions), model.origin);
  for (Channel& channel : system.channels) {
    const double gain = system.infected_gain(channel);
    if (model.infections.empty()) {
      channel.infections = std::max(gain, 0.0);
    } else if (std::ranges::count(model.infections, channel.name)) {
      channel.infections = gain > 0 ? gain : 1;
    }
  }
}

void refuse_incidence_in_dynamics(const System& system) {
  if (system.incidences.empty()) return;
  const auto refuse = [&](NodeId root, const Origin& origin, const char* place) {
    for (const NodeId id : system.graph.reachable({&root, 1})) {
      const Node node = system.graph[id];
      if (!is_slot(node.op) || std::ranges::count(system.incidences, node.index, &Incidence::slot) == 0) continue;
      throw InputError(origin, fmt::format("{} counts since the last row of output, so it cannot be used in {}; count "
                                           "in a compartment instead",
                                           system.slot_names[node.index], place));
    }
  };
  for (const Channel& channel : system.channels) refuse(channel.rate, channel.origin, "a rate");
  for (const Intervention& event : system.events) {
    std::vector<NodeId> roots;
    if (event.trigger) roots.push_back(*event.trigger);
    if (event.delay) roots.push_back(event.delay->length);
    for (const auto& assignment : event.assignments) roots.push_back(assignment.value);
    for (const auto& draw : event.draws)
      roots.insert(roots.end(), draw.law.arguments.begin(), draw.law.arguments.end());
    for (const NodeId root : roots) refuse(root, event.origin, "an event");
  }
}

/// Whether a draw is a number of people: it is of whole numbers, and either reads a count or is read for one.
bool counts_people(const Intervention& event, const Intervention::Draw& draw, const System& system) {
  const Graph& graph = system.graph;
  const auto reads_draw = [&](const Intervention::Assignment& assignment) {
    return assignment.slot < system.compartments &&
           std::ranges::any_of(graph.reachable({&assignment.value, 1}),
                               [&](NodeId id) { return is_slot(graph[id].op) && graph[id].index == draw.slot; });
  };
  return is_discrete(draw.law.family) &&
         (system.reads_state(draw.law.arguments[0]) || std::ranges::any_of(event.assignments, reads_draw));
}

/// Counts become K x, and each rate a(x) becomes K a(x / K).
void apply_scale(double scale, System& system) {
  if (!(scale > 0) || std::isinf(scale))
    throw InputError(fmt::format("--scale must be a positive number, not {}", scale));
  system.scale = scale;
  if (scale == 1) return;
  Graph& graph = system.graph;
  std::set<std::size_t> drawn_people;
  for (const Intervention& event : system.events) {
    for (const auto& draw : event.draws) {
      if (counts_people(event, draw, system)) drawn_people.insert(draw.slot);
    }
  }
  const auto see_fractions = [&](NodeId& root, double factor) {
    root = graph.times(factor, graph.rewrite({&root, 1}, [&](NodeId id) {
      const std::size_t slot = graph[id].index;
      const bool is_count = is_slot(graph[id].op) && (slot < system.compartments || drawn_people.contains(slot));
      return is_count ? graph.divide(id, graph.constant(scale)) : id;
    })[0]);
  };
  for (double& count : std::span(system.initial).first(system.compartments * system.groups())) count *= scale;
  for (Channel& channel : system.channels) see_fractions(channel.rate, scale);
  for (Intervention& event : system.events) {
    if (event.trigger) see_fractions(*event.trigger, 1);
    for (auto& [slot, value] : event.assignments) see_fractions(value, slot < system.compartments ? scale : 1);
    if (event.delay) see_fractions(event.delay->length, 1);
    for (auto& [law, slot] : event.draws) {
      const double factor = drawn_people.contains(slot) ? scale : 1;
      see_fractions(law.arguments[0], factor);
      see_fractions(law.arguments[1], law.family == Family::rounded_normal ? std::sqrt(factor) : 1);
      see_fractions(law.arguments[2], 1);
    }
  }
  for (auto& [slot, value] : system.drawn_start) value = graph.times(slot < system.compartments ? scale : 1, value);
}

NodeId make_alarm(System& system) {
  Graph& graph = system.graph;
  NodeId alarm = graph.constant(0);
  for (Intervention& event : system.events) {
    if (!event.trigger) continue;
    NodeId& trigger = *event.trigger;
    if (!is_condition(graph[trigger].op)) trigger = graph.make(Op::both, trigger, trigger);
    if (event.fired) trigger = graph.make(Op::less, graph.variable(*event.fired), trigger);
    alarm = graph.add(alarm, graph.make(Op::abs, graph.subtract(trigger, graph.variable(event.last_truth))));
  }
  return alarm;
}

void check_matrices(const Model& model, const Names& names, System& system) {
  for (const Matrix& matrix : model.matrices) {
    if (std::ranges::count(model.matrices, matrix.name, &Matrix::name) > 1) {
      throw InputError(matrix.origin, fmt::format("matrix '{}' is defined twice", matrix.name));
    }
    check_links(matrix.links, matrix.over, system, matrix.origin);
    if (names.uses_matrix(matrix.name) && !matrix.normalize_rows) check_orientation(matrix, system);
  }
}

void add_step(const Formula& dt, const Origin& origin, Names& names, System& system) {
  const Node first = system.graph[names.at_start(dt, origin)];
  if (first.op != Op::constant || !(first.value > 0) || std::isinf(first.value))
    throw InputError(origin, "'dt' must be a positive number, and the same in all groups");
  system.dt = names.as_drawn(dt, origin);
}

/// Throws for the first that the initial state does not meet, and forgets those that nothing can change.
void settle_requirements(System& system) {
  if (const auto failure = RequirementCheck(system, true).failure(0, system.initial)) throw InputError(*failure);
  std::erase_if(system.requirements, [&](const Requirement& each) { return system.graph.is_fixed(each.holds); });
}

/// `stages` has the number for each wait. Without it, the waits are left as they are written.
System assemble(const Model& model, const BuildOptions& options, const std::vector<std::size_t>& stages) {
  System system = system_over_groups(model);
  system.negative_rates = model.negative_rates;
  system.warnings.insert(system.warnings.end(), model.warnings.begin(), model.warnings.end());
  if (model.compartments.empty()) throw InputError(system.origin, "the model has no [compartments]");
  refuse_dates(model);

  std::vector<Rule> rules;
  Names::Slots slots{.variable = {options.variable.begin(), options.variable.end()}};
  std::set<std::string> seen;
  for (const Transition& transition : model.transitions) {
    if (!seen.insert(transition.name).second) {
      throw InputError(transition.origin, fmt::format("transition '{}' is defined twice", transition.name));
    }
    const Rule& rule = rules.emplace_back(parse_rule(transition.rule, transition.origin));
    if (!rule.net) continue;
    for (const auto& term : rule.left) slots.signed_counts.insert(term.name);
    for (const auto& term : rule.right) slots.signed_counts.insert(term.name);
  }
  slots.variable.merge(set_by_events(model));
  for (const Drawn& drawn : options.drawn) slots.drawn.insert(drawn.name);
  for (std::size_t w = 0; w < stages.size(); ++w) {
    for (std::size_t k = 2; k <= stages[w]; ++k)
      slots.stages.push_back(fmt::format("{} (stage {})", model.waits[w].name, k));
  }

  Names names(model, system, slots);
  for (const auto& name : options.variable) names.settable(name, {});
  for (std::size_t j = 0; j < rules.size(); ++j)
    system.channels.push_back(make_channel(model.transitions[j], rules[j], names));
  mark_infections(model, names, system);
  for (const Mobility* mobility : mobilities(model)) add_mobility(*mobility, names, system);
  add_events(model, options.jumps, names, system);
  add_priors(model, options.drawn, names, system);
  add_observables(model, names, system);
  add_waits(model, names, system);
  if (model.run.dt) add_step(*model.run.dt, model.run.origin, names, system);
  check_matrices(model, names, system);
  refuse_incidence_in_dynamics(system);
  settle_requirements(system);
  if (stages.size() < system.waits.size()) return system;

  for (std::size_t w = 0, next = system.named_compartments; w < stages.size(); ++w) {
    while (system.waits[w].slots.size() < stages[w]) system.waits[w].slots.push_back(next++);
    set_stage_rates(system.waits[w], system);
  }
  write_out_stages(names, system);
  settle_requirements(system);
  if (!system.drawn_start.empty()) system.unscaled_initial = system.initial;
  apply_scale(options.scale, system);
  system.alarm = make_alarm(system);
  return system;
}

}  // namespace

// Stages are compartments, which come first in the state. So a model with waits is assembled once to count them.
System build_system(const Model& model, const BuildOptions& options) {
  System system = assemble(model, options, {});
  if (system.waits.empty() || !options.stages) return system;
  std::vector<std::size_t> stages;
  for (const Wait& wait : system.waits) stages.push_back(count_stages(wait, options, system));
  return assemble(model, options, stages);
}

}  // namespace epijump::detail::models
