#include "methods/ssa/lane_plan.hpp"

#include <algorithm>
#include <utility>

#include "methods/ssa/thinning.hpp"
#include "models/calculus.hpp"

namespace epijump::detail::engine {
namespace {

JumpCodes encode_jumps(const Kinetics& kinetics) {
  std::vector<double> lowest(kinetics.slots);
  std::vector<double> highest(kinetics.slots);
  for (const Channel& channel : kinetics.channels) {
    for (const auto [slot, amount] : channel.changes) {
      lowest[slot] = std::min(lowest[slot], amount);
      highest[slot] = std::max(highest[slot], amount);
    }
  }
  JumpCodes codes;
  constexpr int mantissa = 52;
  constexpr auto exponent = std::bit_cast<std::uint64_t>(0x1p52);
  std::vector<std::pair<std::size_t, int>> places(kinetics.slots);
  std::vector<std::uint64_t> still;
  int shift = mantissa;
  for (std::size_t slot = 0; slot < kinetics.slots; ++slot) {
    const auto width = static_cast<int>(std::bit_width(static_cast<std::uint64_t>(highest[slot] - lowest[slot])));
    if (width == 0) continue;
    if (shift + width > mantissa) {
      still.push_back(exponent);
      codes.fields.emplace_back();
      shift = 0;
    }
    places[slot] = {still.size() - 1, shift};
    codes.fields.back().push_back({slot, ((std::uint64_t{1} << width) - 1) << shift | exponent,
                                   0x1p52 - std::ldexp(lowest[slot], shift), std::ldexp(1.0, -shift)});
    still.back() += static_cast<std::uint64_t>(-lowest[slot]) << shift;
    shift += width;
  }
  for (std::size_t word = 0; word < still.size(); ++word) {
    for (const Channel& channel : kinetics.channels) {
      std::uint64_t code = still[word];
      for (const auto [slot, amount] : channel.changes) {
        if (places[slot].first == word)
          code += static_cast<std::uint64_t>(static_cast<std::int64_t>(amount)) << places[slot].second;
      }
      codes.codes.push_back(std::bit_cast<double>(code));
    }
    codes.codes.push_back(std::bit_cast<double>(still[word]));
  }
  for (const Channel& channel : kinetics.channels) codes.width = std::max(codes.width, channel.changes.size());
  for (const Channel& channel : kinetics.channels) {
    for (const auto [slot, amount] : channel.changes) codes.changes.push_back({slot, amount});
    // The padding goes to the row after the state, so that no count has to wait for it.
    codes.changes.insert(codes.changes.end(), codes.width - channel.changes.size(),
                         {kinetics.slots + DirectBlock::step, 0});
  }
  return codes;
}

std::vector<NodeId> outcome_updates(Kinetics& kinetics) {
  Graph& g = kinetics.graph;
  const auto row = [&](DirectBlock::Row which) { return g.variable(kinetics.slots + which); };
  NodeId infected = g.constant(0);
  for (const std::size_t slot : kinetics.infected) infected = g.add(infected, g.count(slot));
  const NodeId higher = g.make(Op::less, row(DirectBlock::peak), infected);
  const NodeId died = g.make(Op::select, infected, g.constant(0), row(DirectBlock::peak));
  return {g.make(Op::select, higher, infected, row(DirectBlock::peak)),
          g.make(Op::select, higher, g.time(), row(DirectBlock::peak_time)),
          g.make(Op::select, died, g.make(Op::min, g.time(), row(DirectBlock::extinction_time)),
                 row(DirectBlock::extinction_time))};
}

}  // namespace

LanePlan::LanePlan(const Job& job) : slots(job.system.state_size()) {
  Kinetics kinetics = prepare_kinetics(job, Layout::runs, false);
  Graph& graph = kinetics.graph;
  std::erase_if(kinetics.channels, [&](const Channel& channel) { return graph.is(channel.rate, 0); });
  // The kernel needs a transition to look at.
  if (kinetics.channels.empty()) kinetics.channels.push_back({.rate = graph.constant(0)});
  codes = encode_jumps(kinetics);

  std::vector<NodeId> roots;
  for (const Channel& channel : kinetics.channels) {
    Product rest = as_product(graph, channel.rate);
    coefficients.push_back(graph[std::exchange(rest.coefficient, graph.constant(1))].value);
    NodeId last = graph.constant(1);
    if (rest.divisors.empty() && !rest.factors.empty()) {
      last = rest.factors.back();
      rest.factors.pop_back();
    }
    roots.insert(roots.end(), {as_node(graph, rest), last});
    linear.push_back(graph.is(roots[roots.size() - 2], 1));
  }
  const auto all_rates = kinetics.rates();
  NodeId flag = graph.add(kinetics.alarm, any_negative(graph, all_rates));
  if (std::ranges::any_of(all_rates, [&](NodeId rate) { return graph[rate].uses & uses_time; })) {
    const NodeId now = graph.time();
    const NodeId length = graph.count(slots + DirectBlock::window);
    NodeId sum = graph.constant(0);
    for (const Range range : bounds(graph, all_rates, {{now, {now, graph.add(now, length)}}})) {
      sum = graph.add(sum,
                      graph[range.high].nonnegative ? range.high : graph.make(Op::max, range.high, graph.constant(0)));
    }
    bound.emplace(graph, std::span(&sum, 1), slots + DirectBlock::rows);
    flag = graph.add(flag, graph.make(Op::less, length, graph.constant(shortest_window)));
  }
  flagged = !graph.is(flag, 0);
  roots.push_back(flag);
  rates.emplace(graph, roots, slots + DirectBlock::rows);
  if (job.infections) outcomes.emplace(graph, outcome_updates(kinetics), slots + DirectBlock::rows);
}

}  // namespace epijump::detail::engine
