#include "methods/ssa/network_plan.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "methods/ssa/contacts.hpp"

namespace epijump::detail::engine {
namespace {

/// Each thread keeps a number for each.
constexpr std::size_t most_contact_entries = 20'000'000;

/// Whether an expression is the same in every group, provided that the variables are.
bool is_uniform(const Graph& graph, NodeId root) {
  std::unordered_map<NodeId, bool> uniform;
  for (const NodeId id : graph.reachable({&root, 1})) {
    const Node node = graph[id];
    const bool from_operands =
        arity(node.op) == 0 || std::ranges::all_of(node.operands, [&](NodeId x) { return uniform[x]; });
    uniform[id] =
        node.op == Op::total || (from_operands && node.op != Op::count && node.op != Op::column && node.op != Op::mix);
  }
  return uniform[root];
}

/// Variables stay the same in every group if they start so, and if all that sets them is uniform too.
bool variables_are_uniform(const Job& job) {
  if (job.in_segments) return false;
  const System& system = job.system;
  for (const auto& start : job.starts) {
    for (std::size_t i = system.compartments * system.groups(); i < start.size(); ++i) {
      if (start[i] != start[i - i % system.groups()]) return false;
    }
  }
  const auto uniform = [&](NodeId id) { return is_uniform(system.graph, id); };
  const auto stays_uniform = [&](const Intervention& event) {
    if (!event.draws.empty() || (event.delay && !uniform(event.delay->length))) return false;
    return (!event.trigger || uniform(*event.trigger)) && std::ranges::all_of(event.variable_times(), uniform) &&
           std::ranges::all_of(event.assignments, [&](const auto& assignment) {
             return assignment.slot < system.compartments || uniform(assignment.value);
           });
  };
  const auto starts_uniform = [&](const auto& start) {
    return start.slot < system.compartments || uniform(start.value);
  };
  const auto is_shared = [&](const DrawPlan::Column& column) { return column.groups.size() == system.groups(); };
  if (job.draws && !std::ranges::all_of(job.draws->columns, is_shared)) return false;
  return std::ranges::all_of(system.events, stays_uniform) && std::ranges::all_of(system.drawn_start, starts_uniform) &&
         std::ranges::all_of(system.series, [](const SeriesSlots& series) { return series.entries.empty(); }) &&
         std::ranges::all_of(job.timeline.switches, uniform, &Timeline::Switch::value);
}

}  // namespace

std::vector<std::size_t> NetworkPlan::links_in(NodeId root) const {
  std::vector<std::size_t> found;
  for (const NodeId id : kinetics.graph.reachable({&root, 1})) {
    const Node node = kinetics.graph[id];
    if (is_slot(node.op) && node.index >= kinetics.slots) found.push_back(node.index - kinetics.slots);
  }
  return found;
}

void NetworkPlan::split_into_contacts() {
  Graph& graph = kinetics.graph;
  std::map<std::size_t, std::shared_ptr<const Coupling>> audiences;
  for (const Channel& channel : std::exchange(kinetics.channels, {})) {
    const auto terms = as_contacts(graph, channel.rate);
    std::size_t entries = 0;
    for (const ContactRate& term : terms) {
      for (const std::size_t matrix : term.matrices) entries += graph.matrix(matrix).size();
    }
    if (entries == 0 || channel.travels || contact_entries + entries > most_contact_entries) {
      kinetics.channels.push_back(channel);
      contacts.emplace_back();
      continue;
    }
    contact_entries += entries;
    for (const ContactRate& term : terms) {
      NodeId& rate = kinetics.channels.emplace_back(channel).rate = term.factors.back();
      Contact& contact = contacts.emplace_back(Contact{kinetics.slots, {}});
      if (!graph[rate].nonnegative) factors.push_back({rate, false});
      if (!term.matrices.empty()) rate = graph.multiply(rate, graph.count(kinetics.slots++));
      for (std::size_t k = term.matrices.size(); k-- > 0;) {
        auto& audience = audiences[term.matrices[k]];
        if (!audience) audience = std::make_shared<const Coupling>(graph.matrix(term.matrices[k]).transposed());
        contact.legs.push_back({audience, factors.size()});
        factors.push_back({term.factors[k], true});
      }
    }
  }
}

NetworkPlan::NetworkPlan(const Job& job, bool by_contacts) : kinetics(prepare_kinetics(job, Layout::groups, false)) {
  Graph& graph = kinetics.graph;
  aliases = alias_tables(kinetics);
  if (by_contacts) split_into_contacts();
  contacts.resize(kinetics.channels.size());
  const std::size_t channels = kinetics.channels.size();
  auto roots = kinetics.rates();
  roots.push_back(kinetics.alarm);
  for (const Factor& factor : factors) roots.push_back(factor.value);
  roots = graph.rewrite(roots, [&](NodeId id) {
    const Node node = graph[id];
    if (!is_coupling(node.op)) return id;
    Link link{node.op == Op::mix ? &graph.matrix(node.index) : nullptr,
              std::nullopt,
              node.operands[0],
              {},
              links_in(node.operands[0])};
    if (link.matrix) link.audience = link.matrix->transposed();
    links.push_back(std::move(link));
    return node.nonnegative ? graph.count(inputs() - 1) : graph.variable(inputs() - 1);
  });
  for (std::size_t j = 0; j < kinetics.channels.size(); ++j) kinetics.channels[j].rate = roots[j];
  kinetics.alarm = roots[channels];
  for (std::size_t k = 0; k < factors.size(); ++k) factors[k].value = roots[channels + 1 + k];

  negative = any_negative(graph, kinetics.rates());
  alarm_is_uniform = is_uniform(job.system.graph, job.system.alarm) && variables_are_uniform(job);

  for (const Link& link : links) roots.push_back(link.operand);
  std::unordered_map<NodeId, Range> boxes;
  for (const NodeId id : graph.reachable(roots)) {
    const Node node = graph[id];
    const auto end = [&](std::size_t which) {
      return node.op == Op::count ? graph.count(2 * node.index + which) : graph.variable(2 * node.index + which);
    };
    const bool moves = node.index < kinetics.compartments || node.index >= kinetics.slots;
    if (is_slot(node.op)) boxes[id] = {end(0), end(moves ? 1 : 0)};
    if (node.op == Op::time) {
      boxes[id] = {id, graph.count(2 * inputs())};
      timed = true;
    }
  }
  const auto ranges = detail::engine::bounds(graph, roots, boxes);
  for (std::size_t j = 0; j < channels; ++j) bounds.insert(bounds.end(), {ranges[j].low, ranges[j].high});
  bounds.push_back(ranges[channels].high);
  auto range = ranges.begin() + std::ssize(kinetics.channels) + 1;
  for (std::size_t k = 0; k < factors.size(); ++k, ++range)
    factor_bounds.insert(factor_bounds.end(), {range->low, range->high});
  for (Link& link : links) link.operand_bounds = *range++;
}

}  // namespace epijump::detail::engine
