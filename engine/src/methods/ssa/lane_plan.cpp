#include "methods/ssa/lane_plan.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "methods/ssa/seasons.hpp"
#include "methods/ssa/thinning.hpp"
#include "models/calculus.hpp"

namespace epijump::detail::engine {
namespace {

/// One lane's jump from the table takes as long as a vector's jump in about so many counts.
constexpr std::size_t fields_per_lane = 3;

void encode_in_fields(const Kinetics& kinetics, JumpCodes& codes) {
  std::vector<double> lowest(kinetics.slots);
  std::vector<double> highest(kinetics.slots);
  for (const Channel& channel : kinetics.channels) {
    for (const auto [slot, amount] : channel.changes) {
      lowest[slot] = std::min(lowest[slot], amount);
      highest[slot] = std::max(highest[slot], amount);
    }
  }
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
}

JumpCodes encode_jumps(const Kinetics& kinetics) {
  JumpCodes codes;
  std::set<std::size_t> changed;
  for (const Channel& channel : kinetics.channels) codes.width = std::max(codes.width, channel.changes.size());
  // The padding goes to a row after the state, so that no count has to wait for it.
  const JumpCodes::Change none{(kinetics.slots + DirectBlock::step) * block_lanes, 0};
  for (const Channel& channel : kinetics.channels) {
    for (const auto [slot, amount] : channel.changes) {
      codes.changes.push_back({slot * block_lanes, amount});
      changed.insert(slot);
    }
    codes.changes.insert(codes.changes.end(), codes.width - channel.changes.size(), none);
  }
  codes.changes.insert(codes.changes.end(), codes.width, none);
  if (2 * changed.size() <= fields_per_lane * direct_kernels().lanes * codes.width) {
    encode_in_fields(kinetics, codes);
    return codes;
  }
  codes.from_table = true;
  for (std::size_t j = 0; j <= kinetics.channels.size(); ++j)
    codes.codes.push_back(std::bit_cast<double>(j * codes.width));
  return codes;
}

NodeId positive_part(Graph& graph, NodeId rate) {
  return graph[rate].nonnegative ? rate : graph.make(Op::max, rate, graph.constant(0));
}

NodeId total_over_window(Graph& graph, std::span<const NodeId> rates, NodeId length) {
  const NodeId now = graph.time();
  NodeId sum = graph.constant(0);
  for (const Range range : bounds(graph, rates, {{now, {now, graph.add(now, length)}}}))
    sum = graph.add(sum, positive_part(graph, range.high));
  return sum;
}

std::optional<NodeId> total_at_crest(Graph& graph, std::span<const NodeId> rates) {
  NodeId sum = graph.constant(0);
  for (const NodeId rate : rates) {
    const auto crest = rate_at_crest(graph, rate);
    if (!crest) return std::nullopt;
    sum = graph.add(sum, graph[*crest].nonnegative ? *crest : graph.make(Op::abs, *crest));
  }
  return sum;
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
    Rate& rate = channels.emplace_back(Rate{graph[std::exchange(rest.coefficient, graph.constant(1))].value});
    for (auto factor = rest.factors.begin(); factor != rest.factors.end(); ++factor) {
      const auto sum = as_weighted_sum(graph, *factor);
      if (!sum) continue;
      rate.sum = add_sum(sums, *sum);
      rate.k *= rate.sum->factor;
      rest.factors.erase(factor);
      break;
    }
    NodeId last = graph.constant(1);
    if (!rate.sum && rest.divisors.empty() && !rest.factors.empty()) {
      last = rest.factors.back();
      rest.factors.pop_back();
    }
    roots.insert(roots.end(), {as_node(graph, rest), last});
    rate.linear = graph.is(roots[roots.size() - 2], 1);
  }
  const auto all_rates = kinetics.rates();
  NodeId flag = graph.add(kinetics.alarm, any_negative(graph, all_rates));
  if (std::ranges::any_of(all_rates, [&](NodeId rate) { return graph[rate].uses & uses_time; })) {
    const NodeId length = graph.count(slots + DirectBlock::window);
    const auto crest = total_at_crest(graph, all_rates);
    windowed = !crest;
    const NodeId sum = crest ? *crest : total_over_window(graph, all_rates, length);
    bound.emplace(graph, std::span(&sum, 1), slots + DirectBlock::rows);
    if (windowed) flag = graph.add(flag, graph.make(Op::less, length, graph.constant(shortest_window)));
  }
  flagged = !graph.is(flag, 0);
  roots.push_back(flag);
  for (const SumMatrix& matrix : sums) roots.insert(roots.end(), matrix.terms.begin(), matrix.terms.end());
  rates.emplace(graph, roots, slots + DirectBlock::rows);
  if (job.infections) outcomes.emplace(graph, outcome_updates(kinetics), slots + DirectBlock::rows);
}

}  // namespace epijump::detail::engine
