#include "methods/binomial/binomial_block.hpp"

#include <algorithm>

#include "engine/limits.hpp"
#include "models/calculus.hpp"
#include "random/samplers.hpp"

namespace epijump::detail::engine {
namespace {

/// The library's power takes one lane at a time, while exp and log are vectors.
NodeId without_powers(Graph& graph, NodeId root) {
  return graph.rewrite({&root, 1}, [&](NodeId id) {
    const auto [base, exponent, unused] = graph[id].operands;
    if (graph[id].op != Op::power) return id;
    const double fixed = graph[exponent].value;
    const bool fraction = graph[exponent].op == Op::constant && fixed != std::floor(fixed);
    if (!fraction && !graph[base].nonnegative) return id;
    const NodeId power = graph.make(Op::exp, graph.multiply(exponent, graph.make(Op::log, base)));
    return graph.make(Op::select, exponent, power, graph.constant(1));
  })[0];
}

std::vector<const double*> state_and_step(const Rows& state, const double* steps) {
  auto rows = state.pointers();
  rows.push_back(steps);
  return rows;
}

NodeId per_person(Graph& graph, NodeId rate, std::size_t slot) {
  const NodeId people = graph.count(slot);
  const auto own = without_factor(graph, rate, people);
  return own ? *own : graph.divide(rate, people);
}

}  // namespace

BinomialPlan::BinomialPlan(const Job& job)
    : kinetics(prepare_kinetics(job, job.layout, false)), aliases(alias_tables(kinetics)) {
  Graph& graph = kinetics.graph;
  std::erase_if(kinetics.channels, [&](const Channel& channel) { return graph.is(channel.rate, 0); });
  for (std::size_t j = 0; j < kinetics.channels.size(); ++j) {
    Channel& channel = kinetics.channels[j];
    channel.rate = without_powers(graph, channel.rate);
    const auto loss = std::ranges::find_if(channel.changes, [](const Term& change) { return change.amount < 0; });
    if (loss == channel.changes.end()) {
      arrivals.push_back(j);
      continue;
    }
    if (std::ranges::count(sources, loss->slot, &Source::slot) == 0) sources.push_back({loss->slot, {}});
    std::ranges::find(sources, loss->slot, &Source::slot)->exits.push_back(j);
  }

  const NodeId step = graph.count(kinetics.slots);
  std::vector<NodeId> roots{0};
  NodeId everything = graph.constant(0);
  for (const auto& [slot, exits] : sources) {
    const std::size_t first = roots.size();
    roots.resize(first + exits.size());
    NodeId later = graph.constant(0);
    for (std::size_t k = exits.size(); k-- > 0;) {
      const NodeId hazard = per_person(graph, kinetics.channels[exits[k]].rate, slot);
      later = graph.add(later, hazard);
      if (k + 1 < exits.size()) roots[first + 1 + k] = graph.divide(hazard, later);
    }
    roots[first] = graph.multiply(later, step);
    everything = graph.add(everything, graph.make(Op::select, graph.count(slot), later, graph.constant(0)));
  }
  NodeId added = graph.constant(0);
  for (const std::size_t j : arrivals) {
    roots.push_back(graph.multiply(kinetics.channels[j].rate, step));
    added = graph.add(added, roots.back());
    for (const Term& change : kinetics.channels[j].changes) added = graph.add(added, graph.count(change.slot));
  }
  const NodeId sound = graph.make(Op::both, graph.make(Op::less, everything, graph.constant(INFINITY)),
                                  graph.make(Op::less, added, graph.constant(max_count)));
  roots[0] = graph.add(graph.subtract(graph.constant(1), sound), any_negative(graph, kinetics.rates()));
  rates.emplace(graph, roots, kinetics.slots + 1);
  if (!graph.is(kinetics.alarm, 0)) alarm.emplace(graph, std::span(&kinetics.alarm, 1), kinetics.slots);
}

BinomialBlock::BinomialBlock(const Job& job, const BinomialPlan& plan)
    : state(plan.kinetics.slots, job.layout == Layout::runs ? block_lanes : job.system.groups()),
      clock(2, state.stride()),
      plan_(plan),
      firings_(plan.kinetics.channels.size(), state.stride()),
      rates_(*plan.rates, state.stride(), state_and_step(state, steps), times) {
  if (plan.alarm) alarm_.emplace(*plan.alarm, state.stride(), state.pointers(), times);
  for (std::size_t kind = 0; kind < plan.aliases.size(); ++kind) {
    migration_.emplace_back(plan.kinetics.travel[kind]->destinations, plan.aliases[kind],
                            std::vector<Migration::Travellers>{}, job.system.groups(), Law::poisson);
  }
}

const double* BinomialBlock::alarms(std::size_t columns) {
  if (!alarm_) return nullptr;
  alarm_->run(columns);
  return (*alarm_)[0];
}

std::optional<std::size_t> BinomialBlock::step(std::size_t columns, Stream& stream) {
  rates_.run(columns);
  if (const std::size_t troubled = kernels.first_nonzero(rates_[0], columns); troubled < columns) return troubled;

  std::size_t root = 1;
  for (const auto& [slot, exits] : plan_.sources) {
    double* const left = firings_[exits.back()];
    sample(Law::departures, streams, state[slot], rates_[root++], left, columns);
    for (const std::size_t j : std::span(exits).first(exits.size() - 1)) {
      sample(Law::trials, streams, left, rates_[root++], firings_[j], columns);
      kernels.add_multiple(left, -1, firings_[j], columns);
    }
  }
  for (const std::size_t j : plan_.arrivals) {
    sample(Law::poisson, streams, rates_[root], rates_[root], firings_[j], columns);
    ++root;
  }
  fire(columns, stream);
  return std::nullopt;
}

void BinomialBlock::fire(std::size_t columns, Stream& stream) {
  for (std::size_t j = 0; j < plan_.kinetics.channels.size(); ++j) {
    const Channel& channel = plan_.kinetics.channels[j];
    for (const auto [slot, amount] : channel.changes) kernels.add_multiple(state[slot], amount, firings_[j], columns);
    for (std::size_t g = 0; channel.travels && g < columns; ++g) {
      if (firings_[j][g] > 0)
        migration_[channel.mobility].send(g, firings_[j][g], state[channel.changes[0].slot], streams, stream);
    }
  }
}

}  // namespace epijump::detail::engine
