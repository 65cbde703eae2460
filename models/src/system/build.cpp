#include <fmt/format.h>

#include <algorithm>

#include "models/spelling.hpp"
#include "system/dates.hpp"
#include "system/events.hpp"
#include "system/groups.hpp"
#include "system/names.hpp"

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

/// Counts become K x, and each rate a(x) becomes K a(x / K).
void apply_scale(double scale, System& system) {
  if (!(scale > 0) || std::isinf(scale))
    throw InputError(fmt::format("--scale must be a positive number, not {}", scale));
  system.scale = scale;
  if (scale == 1) return;
  Graph& graph = system.graph;
  const auto see_fractions = [&](NodeId& root, double factor) {
    root = graph.times(factor, graph.rewrite({&root, 1}, [&](NodeId id) {
      const bool is_count = is_slot(graph[id].op) && graph[id].index < system.compartments;
      return is_count ? graph.divide(id, graph.constant(scale)) : id;
    })[0]);
  };
  for (double& count : std::span(system.initial).first(system.compartments * system.groups())) count *= scale;
  for (Channel& channel : system.channels) see_fractions(channel.rate, scale);
  for (Intervention& event : system.events) {
    if (event.trigger) see_fractions(*event.trigger, 1);
    for (auto& [slot, value] : event.assignments) see_fractions(value, slot < system.compartments ? scale : 1);
  }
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

}  // namespace

System build_system(const Model& model, const BuildOptions& options) {
  System system = system_over_groups(model);
  system.negative_rates = model.negative_rates;
  if (model.compartments.empty()) throw InputError(system.origin, "the model has no [compartments]");
  refuse_dates(model);

  std::vector<Rule> rules;
  std::set<std::string> variable(options.variable.begin(), options.variable.end());
  std::set<std::string> signed_counts;
  std::set<std::string> seen;
  for (const Transition& transition : model.transitions) {
    if (!seen.insert(transition.name).second) {
      throw InputError(transition.origin, fmt::format("transition '{}' is defined twice", transition.name));
    }
    const Rule& rule = rules.emplace_back(parse_rule(transition.rule, transition.origin));
    if (!rule.net) continue;
    for (const auto& term : rule.left) signed_counts.insert(term.name);
    for (const auto& term : rule.right) signed_counts.insert(term.name);
  }
  variable.merge(set_by_events(model));

  Names names(model, system, variable, signed_counts);
  for (const auto& name : options.variable) names.settable(name, {});
  for (std::size_t j = 0; j < rules.size(); ++j)
    system.channels.push_back(make_channel(model.transitions[j], rules[j], names));
  mark_infections(model, names, system);
  if (model.mobility) add_mobility(*model.mobility, names, system);
  add_events(model, names, system);
  for (const Matrix& matrix : model.matrices) {
    if (std::ranges::count(model.matrices, matrix.name, &Matrix::name) > 1) {
      throw InputError(matrix.origin, fmt::format("matrix '{}' is defined twice", matrix.name));
    }
    check_links(matrix.links, matrix.over, system, matrix.origin);
    if (names.uses_matrix(matrix.name) && !matrix.normalize_rows) check_orientation(matrix, system);
  }
  apply_scale(options.scale, system);
  system.alarm = make_alarm(system);
  return system;
}

}  // namespace epijump::detail::models
