#include "job/refusals.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace epijump::detail::engine {
namespace {

/// A jump is packed into the mantissa of a double, beside those of other counts.
constexpr double largest_jump = 1e9;

void refuse_channel(const Channel& channel, const MethodTraits& traits) {
  if (channel.net && !traits.net_flows)
    refuse(traits.method, channel, "is a net flow ('<->', a reversible law or a rate rule), which only ode takes");
  if (traits.whole_counts && !moves_whole_people(channel))
    refuse(traits.method, channel, "must move a whole number of people, at most 1e9; use sde or ode");
}

/// The comparisons in a trigger that ask for a quantity of the counts to equal something, except for one that is
/// never negative to be zero. No method passes over that.
std::vector<NodeId> equalities_in(const Graph& graph, NodeId trigger) {
  std::vector<NodeId> found = graph.reachable({&trigger, 1});
  std::erase_if(found, [&](NodeId id) {
    const Node node = graph[id];
    const auto moves = [&](NodeId x) { return (graph[x].uses & uses_counts) && !is_condition(graph[x].op); };
    const auto empties = [&](NodeId x, NodeId level) { return graph[x].nonnegative && graph.is(level, 0); };
    const auto [a, b, unused] = node.operands;
    return node.op != Op::equal || !(moves(a) || moves(b)) || empties(a, b) || empties(b, a);
  });
  return found;
}

/// Leaps fire single events near a trigger, but for heavy travel on a network and for fractions of a person.
bool may_pass_over(const System& system, NodeId equality, const MethodTraits& traits, Layout layout) {
  if (traits.exact) return false;
  if (!traits.stochastic() || traits.frozen_rates || (system.graph[equality].uses & uses_time)) return true;
  return (layout == Layout::groups && !system.travel.empty()) ||
         !std::ranges::all_of(system.channels, moves_whole_people);
}

void refuse_trigger(const System& system, const Intervention& event, const MethodTraits& traits, Layout layout) {
  if (!traits.has_paths() && !traits.exact && (system.graph[*event.trigger].uses & uses_counts)) {
    refuse(traits.method, event,
           "is triggered by the state, and only timed events are supported; use " +
               methods_with(&MethodTraits::has_paths));
  }
  for (const NodeId equality : equalities_in(system.graph, *event.trigger)) {
    if (!may_pass_over(system, equality, traits, layout)) continue;
    refuse(traits.method, event,
           "waits for a count to equal a number, which a step may pass over; use '>=' or '<=', or ssa");
  }
}

}  // namespace

bool moves_whole_people(const Channel& channel) {
  const auto is_whole = [](const Term& term) {
    return term.amount == std::round(term.amount) && std::abs(term.amount) <= largest_jump;
  };
  return std::ranges::all_of(channel.changes, is_whole) && std::ranges::all_of(channel.needs, is_whole);
}

void refuse(Method method, const Channel& channel, const std::string& cause) {
  throw Unsupported(channel.origin, fmt::format("{} cannot run this model: transition '{}' {}", to_string(method),
                                                channel.name, cause));
}

void refuse(Method method, const Intervention& event, const std::string& cause) {
  throw Unsupported(event.origin,
                    fmt::format("{} cannot run this model: '{}' {}", to_string(method), event.name, cause));
}

void refuse_options(const Options& options, const MethodTraits& method) {
  const auto fail = [&](const char* what, const std::string& instead) {
    throw InputError(fmt::format("{} has no {}; {}", method.name, what, instead));
  };
  const bool has_distribution = method.result == MethodTraits::Result::distribution;
  if ((options.outcomes || options.on_outcome) && !method.has_paths()) {
    fail("--outcomes", has_distribution ? "--final-size and --meta give the final size and the chance of extinction"
                                        : "use ode or sde");
  }
  if (options.on_run && !method.has_paths()) fail("--paths", "use " + methods_with(&MethodTraits::has_paths));
  if (options.distribution && !has_distribution) fail("--distribution", "use master");
  if (options.final_size && !has_distribution) fail("--final-size", "use master, or --outcomes");
  const bool draws = !options.draw.empty() || options.draws;
  if (draws && !method.has_paths())
    throw Unsupported(
        fmt::format("{} has no runs to --draw for; use {}", method.name, methods_with(&MethodTraits::has_paths)));
  if (!options.checkpoint.empty() && !method.stochastic() && !draws)
    fail("runs to save in a --checkpoint", "leave the flag out");
}

void refuse_model(const System& system, const MethodTraits& method, Layout layout) {
  for (const Channel& channel : system.channels) refuse_channel(channel, method);
  if (method.refuse) method.refuse(system);
  for (const Intervention& event : system.events) {
    if (event.trigger) refuse_trigger(system, event, method, layout);
  }
}

}  // namespace epijump::detail::engine
