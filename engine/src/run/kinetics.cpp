#include "run/kinetics.hpp"

#include <algorithm>

#include "engine/limits.hpp"
#include "models/calculus.hpp"
#include "random/streams.hpp"

namespace epijump::detail::engine {
namespace {

/// Gives each channel a random weight, and each slot the weighted sum of its changes. The weights of a sum of counts
/// then cancel if it is conserved, and otherwise with a chance of 2^-64. Slots that may change in other ways get a
/// weight of their own.
std::vector<std::uint64_t> change_signatures(const Job& job, const Kinetics& kinetics) {
  Stream random;
  std::vector<std::uint64_t> signatures(kinetics.slots);
  for (const Channel& channel : kinetics.channels) {
    const std::uint64_t weight = random();
    for (const auto [slot, amount] : channel.changes) {
      const bool whole = amount == std::round(amount) && std::abs(amount) < max_count && !channel.travels;
      signatures[slot] += whole ? weight * static_cast<std::uint64_t>(static_cast<std::int64_t>(amount)) : random();
    }
  }
  const std::size_t copies = kinetics.slots / job.system.slots;
  for (const Intervention& event : job.system.events) {
    for (const auto& assignment : event.assignments) {
      for (std::size_t g = 0; g < copies; ++g) signatures[assignment.slot * copies + g] += random();
    }
  }
  for (const auto& start : job.system.drawn_start) {
    for (std::size_t g = 0; g < copies; ++g) signatures[start.slot * copies + g] += random();
  }
  for (const auto& start : job.starts) {
    for (std::size_t i = 0; i < start.size(); ++i)
      signatures[i / kinetics.groups()] += start[i] == job.starts[0][i] ? 0 : random();
  }
  return signatures;
}

std::vector<NodeId> fold_conserved(const Job& job, Kinetics& kinetics, std::span<const NodeId> roots) {
  struct Sum {
    std::uint64_t signature;
    NodeId initial;
    NodeId divisor;  ///< Under --scale, every count is divided by one constant.
  };
  Graph& graph = kinetics.graph;
  const auto signatures = change_signatures(job, kinetics);
  std::unordered_map<NodeId, Sum> sums;
  std::unordered_map<NodeId, NodeId> constants;
  for (const NodeId id : graph.reachable(roots)) {
    const Node node = graph[id];
    if (node.op == Op::count) {
      const double* initial = &job.starts[0][node.index * kinetics.groups()];
      sums[id] = {signatures[node.index], graph.column({initial, initial + kinetics.groups()}), graph.constant(1)};
    } else if (node.op == Op::divide && graph[node.operands[0]].op == Op::count && graph.is_fixed(node.operands[1])) {
      const Sum a = sums[node.operands[0]];
      sums[id] = {a.signature, graph.divide(a.initial, node.operands[1]), node.operands[1]};
    } else if ((node.op == Op::add || node.op == Op::subtract) && sums.contains(node.operands[0]) &&
               sums.contains(node.operands[1]) && sums[node.operands[0]].divisor == sums[node.operands[1]].divisor) {
      const Sum a = sums[node.operands[0]];
      const Sum b = sums[node.operands[1]];
      sums[id] = {node.op == Op::add ? a.signature + b.signature : a.signature - b.signature,
                  graph.make(node.op, a.initial, b.initial), a.divisor};
    } else {
      continue;
    }
    if (sums[id].signature == 0) constants[id] = sums[id].initial;
  }
  return graph.substitute(roots, constants);
}

NodeId gate(Graph& graph, NodeId rate, const std::vector<Term>& needs, bool gradually) {
  const auto vanishing = vanishing_sets(graph, rate);
  for (const auto [slot, amount] : needs) {
    if (amount <= 1 && std::ranges::count(vanishing, std::vector{slot}) > 0) continue;
    const NodeId count = graph.count(slot);
    const NodeId zero = graph.constant(0);
    const NodeId last = graph.make(Op::max, graph.subtract(count, graph.constant(std::max(amount - 1, 0.0))), zero);
    const NodeId open = gradually ? graph.multiply(rate, graph.make(Op::min, last, graph.constant(1))) : rate;
    rate = graph.make(Op::select, gradually ? last : graph.make(Op::less_equal, graph.constant(amount), count), open,
                      zero);
  }
  return rate;
}

Kinetics simplified_kinetics(const Job& job, Layout layout) {
  Kinetics kinetics = layout == Layout::runs ? flatten(job.system) : static_cast<const Kinetics&>(job.system);
  Graph& graph = kinetics.graph;
  const auto gather = [&](NodeId rate) { return as_node(graph, as_product(graph, rate)); };
  auto rates = kinetics.rates();
  // Gathering the constants in a phase such as 2 * pi * t / 365 saves a division at every event.
  rates = graph.rewrite(rates, [&](NodeId id) {
    const Node node = graph[id];
    return node.op == Op::sin || node.op == Op::cos || node.op == Op::exp
               ? graph.make(node.op, gather(node.operands[0]))
               : id;
  });
  std::ranges::transform(rates, rates.begin(), gather);
  if (!job.in_segments) rates = fold_conserved(job, kinetics, rates);
  for (std::size_t j = 0; j < rates.size(); ++j) kinetics.channels[j].rate = gather(rates[j]);
  return kinetics;
}

}  // namespace

Kinetics prepare_kinetics(const Job& job, Layout layout, bool gradually) {
  Kinetics kinetics = simplified_kinetics(job, layout);
  for (Channel& channel : kinetics.channels)
    channel.rate = gate(kinetics.graph, channel.rate, channel.needs, gradually);
  return kinetics;
}

Kinetics ungated_kinetics(const Job& job, Layout layout) {
  Kinetics kinetics = simplified_kinetics(job, layout);
  if (!job.in_segments) kinetics.alarm = fold_conserved(job, kinetics, {&kinetics.alarm, 1})[0];
  return kinetics;
}

bool outlasts_source(Graph& graph, NodeId rate, std::size_t slot) {
  if (std::ranges::count(vanishing_sets(graph, rate), std::vector{slot}) > 0) return false;
  return !graph.is(graph.substitute({&rate, 1}, {{graph.count(slot), graph.constant(0)}})[0], 0);
}

NodeId any_negative(Graph& graph, std::span<const NodeId> rates) {
  NodeId result = graph.constant(0);
  for (const NodeId rate : rates) {
    if (!graph[rate].nonnegative) result = graph.add(result, graph.make(Op::less, rate, graph.constant(0)));
  }
  return result;
}

}  // namespace epijump::detail::engine
