// A wait is a Coxian law: everyone starts in the first stage, and after each either moves on or is done. With
// k - 1 < (mean / sd)^2 <= k it is a mixture of Erlang laws with k - 1 and k stages of one rate. With sd > mean it has
// two stages, and the first three moments of a gamma law. Both are from Tijms (2003), appendix B.
#include "system/waits.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "models/calculus.hpp"

namespace epijump::detail::models {
namespace {

/// In the order of Wait::Law, and then gamma and lognormal again as [priors] can have them.
constexpr Signature wait_signatures[] = {{"erlang", {"mean", "stages"}, false}, {"gamma", {"mean", "sd"}, false},
                                         {"lognormal", {"mean", "sd"}, false},  {"weibull", {"mean", "sd"}, false},
                                         {"gamma", {"shape", "scale"}, false},  {"lognormal", {"mu", "sigma"}},
                                         {"exponential", {"mean"}, false}};
enum WaitForm : std::size_t { by_stages = 0, by_shape = 4, by_logarithm = 5, by_mean_alone = 6 };

/// A shape that is above a whole number by less than this share is that number, but for rounding.
constexpr double shape_rounding = 1e-9;
/// Where nothing bounds the values that events give, there are stages enough for this many times the first shape,
/// which is a mean that doubles while the sd stays.
constexpr double unbounded_growth = 4;

/// mean / sd, without the factors that they share, so that sd = 0.5 * mean gives a constant.
NodeId cancelled_ratio(Graph& graph, NodeId mean, NodeId sd) {
  Product ratio = as_product(graph, graph.divide(mean, sd));
  std::erase_if(ratio.factors, [&](NodeId factor) {
    const auto twin = std::ranges::find(ratio.divisors, factor);
    if (twin == ratio.divisors.end()) return false;
    ratio.divisors.erase(twin);
    return true;
  });
  return as_node(graph, ratio);
}

Wait read_wait(const Quantity& entry, Names& names, System& system) {
  Graph& graph = system.graph;
  const auto require = [&](NodeId holds, NodeId value, const char* cause) {
    system.requirements.push_back({holds, value, fmt::format("the wait in '{}' {}", entry.name, cause), entry.origin});
  };
  const auto positive = [&](NodeId x) {
    return graph.make(Op::both, graph.make(Op::less, graph.constant(0), x),
                      graph.make(Op::less, x, graph.constant(INFINITY)));
  };
  if (!entry.value.over.empty() || entry.value.entries.size() != 1)
    throw InputError(entry.origin, "a wait has one law for all groups; let its mean or sd differ between them instead");
  const auto [form, arguments] = names.call(entry.value.entries[0], wait_signatures, entry.origin, Names::When::live);
  const auto [a, b, unused] = arguments;
  Wait wait{static_cast<Wait::Law>(form), a, b, {names.compartment(entry.name, entry.origin)}};
  wait.origin = entry.origin;
  if (form == by_shape) {
    wait = {Wait::Law::gamma, graph.multiply(a, b), a, wait.slots, {}, {}, entry.origin};
    require(positive(a), a, "has the shape {}, which must be positive");
  } else if (form == by_logarithm) {
    const NodeId variance = graph.multiply(b, b);
    wait.law = Wait::Law::lognormal;
    wait.mean = graph.make(Op::exp, graph.add(a, graph.times(0.5, variance)));
    wait.shape = graph.divide(graph.constant(1), graph.subtract(graph.make(Op::exp, variance), graph.constant(1)));
    require(positive(b), b, "has sigma = {}, which must be positive");
  } else if (form == by_mean_alone) {
    wait.law = Wait::Law::erlang;
    wait.shape = graph.constant(1);
  } else if (form == by_stages) {
    require(graph.make(Op::both, positive(b), graph.make(Op::equal, graph.make(Op::floor, b), b)), b,
            "has {} stages, which must be a whole number from 1 on");
  } else {
    const NodeId ratio = cancelled_ratio(graph, a, b);
    wait.shape = graph.multiply(ratio, ratio);
    require(positive(b), b, "has the sd {}, which must be positive");
  }
  require(positive(wait.mean), wait.mean, "has the mean {}, which must be positive");
  return wait;
}

/// The values that a slot can take. They are infinite if an event computes them.
ProbabilityLaw::Interval slot_range(std::size_t slot, const BuildOptions& options, const System& system) {
  const Graph& graph = system.graph;
  const auto initial = std::span(system.initial).subspan(slot * system.groups(), system.groups());
  ProbabilityLaw::Interval range{std::ranges::min(initial), std::ranges::max(initial)};
  const auto include = [&](ProbabilityLaw::Interval more) {
    range = {std::min(range.low, more.low), std::max(range.high, more.high)};
  };
  constexpr ProbabilityLaw::Interval unknown{-INFINITY, INFINITY};
  const auto is_fixed = [&](NodeId id) { return graph.is_fixed(id); };
  for (const Intervention& event : system.events) {
    for (const auto& [target, value] : event.assignments) {
      if (target != slot) continue;
      if (!is_fixed(value)) return unknown;
      include({std::ranges::min(graph.values(value)), std::ranges::max(graph.values(value))});
    }
  }
  for (const Prior& prior : system.priors) {
    if (prior.slot != slot) continue;
    if (!std::ranges::all_of(prior.law.arguments, is_fixed)) return unknown;
    ProbabilityLaw law{prior.law.family};
    std::ranges::transform(prior.law.arguments, law.arguments.begin(),
                           [&](NodeId id) { return graph.value(id, prior.groups[0]); });
    include(law.bulk());
  }
  const auto drawn = std::ranges::find(options.drawn, system.slot_names[slot], &Drawn::name);
  if (drawn == options.drawn.end())
    return std::ranges::count(system.drawn_start, slot, &Intervention::Assignment::slot) > 0 ? unknown : range;
  if (drawn->range) include(*drawn->range);
  return range;
}

}  // namespace

void add_waits(const Model& model, Names& names, System& system) {
  for (const Quantity& entry : model.waits) {
    const auto fail = [&](const char* cause) {
      throw InputError(entry.origin, fmt::format("the wait in '{}' {}", entry.name, cause));
    };
    if (std::ranges::count(model.waits, entry.name, &Quantity::name) > 1) fail("is defined twice");
    const Wait& wait = system.waits.emplace_back(read_wait(entry, names, system));
    const Graph& graph = system.graph;
    for (const NodeId part : {wait.mean, wait.shape}) {
      if ((graph[part].uses & uses_counts) || system.reads_state(part)) fail("depends on the counts, which it cannot");
    }
    const bool shape_follows_time = std::ranges::any_of(graph.reachable({&wait.shape, 1}), [&](NodeId id) {
      return graph[id].op == Op::time ||
             (is_slot(graph[id].op) && std::ranges::count(system.series, graph[id].index, &SeriesSlots::value) > 0);
    });
    if (shape_follows_time) fail("changes its shape with time; write its sd as a multiple of its mean, or use erlang");
  }
}

std::size_t count_stages(const Wait& wait, const BuildOptions& options, System& system) {
  Graph& graph = system.graph;
  std::unordered_map<NodeId, Range> ranges;
  std::unordered_map<NodeId, NodeId> initial;
  bool bounded = true;
  for (const NodeId id : graph.reachable({&wait.shape, 1})) {
    if (!is_slot(graph[id].op)) continue;
    const auto [low, high] = slot_range(graph[id].index, options, system);
    const double* first = &system.initial[graph[id].index * system.groups()];
    initial[id] = graph.column({first, first + system.groups()});
    bounded = bounded && std::isfinite(high - low);
    if (std::isfinite(high - low)) ranges[id] = {graph.constant(low), graph.constant(high)};
  }
  // What has no range stays at its first value.
  const Range shape = bounds(graph, {&wait.shape, 1}, ranges)[0];
  std::size_t stages = 1;
  for (const NodeId end : graph.substitute(std::array{shape.low, shape.high}, initial)) {
    for (const double value : graph.values(end)) {
      const double needed = std::ceil(value * (bounded ? 1 : unbounded_growth) * (1 - shape_rounding));
      const bool dispersed = !bounded || value < 1 - shape_rounding;
      stages = std::max({stages, needed < max_stages ? static_cast<std::size_t>(std::max(needed, 1.0)) : max_stages,
                         std::size_t{dispersed ? 2U : 1U}});
    }
  }
  return stages;
}

void set_stage_rates(Wait& wait, System& system) {
  Graph& g = system.graph;
  const auto number = [&](double x) { return g.constant(x); };
  const auto choose = [&](NodeId condition, NodeId a, NodeId b) { return g.make(Op::select, condition, a, b); };
  const NodeId zero = number(0);
  const NodeId one = number(1);
  const NodeId k = g.make(Op::negate, g.make(Op::floor, g.times(shape_rounding - 1, wait.shape)));
  const NodeId cv2 = g.divide(one, wait.shape);

  // The chance of having only k - 1 stages.
  const NodeId square = g.multiply(k, g.subtract(g.add(one, cv2), g.multiply(k, cv2)));
  const NodeId root = g.make(Op::sqrt, g.make(Op::max, square, zero));
  const NodeId chance = g.divide(g.subtract(g.multiply(k, cv2), root), g.add(one, cv2));
  const NodeId shorter = choose(g.make(Op::less, wait.shape, g.times(1 - shape_rounding, k)), chance, zero);

  const NodeId dispersed = g.make(Op::less, wait.shape, number(1 - shape_rounding));
  const NodeId excess = g.make(Op::max, g.subtract(cv2, number(0.5)), zero);
  const NodeId spread = g.make(Op::sqrt, g.divide(excess, g.add(cv2, one)));
  const NodeId fast = g.times(2, g.add(one, spread));
  const NodeId slow = g.times(2, g.subtract(one, spread));

  for (std::size_t stage = 1; stage <= wait.slots.size(); ++stage) {
    const NodeId next = number(static_cast<double>(stage + 1));
    const NodeId in_mixture =
        choose(g.make(Op::less, next, k), one, choose(g.make(Op::equal, next, k), g.subtract(one, shorter), zero));
    const NodeId if_dispersed = stage == 1 ? g.multiply(slow, g.subtract(one, g.divide(one, fast))) : zero;
    const NodeId goes_on = stage == wait.slots.size() ? zero : choose(dispersed, if_dispersed, in_mixture);
    const NodeId pace = choose(dispersed, stage == 1 ? fast : slow, g.subtract(k, shorter));
    wait.onward.push_back(g.divide(g.multiply(pace, goes_on), wait.mean));
    wait.ending.push_back(g.divide(g.multiply(pace, g.subtract(one, goes_on)), wait.mean));
  }

  const NodeId needed = choose(dispersed, number(2), k);
  const std::string limit =
      wait.slots.size() == max_stages
          ? fmt::format("the limit is {}, so its sd must be at least a tenth of its mean", max_stages)
          : fmt::format("it was given {}; write its sd as a multiple of its mean, or use erlang", wait.slots.size());
  system.requirements.push_back(
      {g.make(Op::less_equal, needed, number(static_cast<double>(wait.slots.size()))), needed,
       fmt::format("the wait in '{}' needs {{}} stages, and {}", system.slot_names[wait.slots[0]], limit),
       wait.origin});
}

}  // namespace epijump::detail::models
