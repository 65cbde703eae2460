#include "engine/surfaces.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <random>
#include <unordered_set>

#include "engine/sides.hpp"
#include "methods/ode/side_blender.hpp"
#include "models/calculus.hpp"

namespace epijump::detail::engine {
namespace {

/// The steps of a floor that are located, in all groups together (about 0.1 s of work) and at least in each.
constexpr double floor_steps = 1024;
constexpr double least_floor_steps = 32;

/// A quick test, which spares smooth models the rewriting.
bool may_jump(const System& system) {
  std::unordered_set<NodeId> moving;
  for (const NodeId id : system.graph.reachable(system.rates())) {
    const Node node = system.graph[id];
    const auto moves = [&](NodeId operand) { return arity(node.op) > 0 && moving.contains(operand); };
    if (node.op == Op::select && moves(node.operands[0])) return true;
    const bool through_operand = std::ranges::any_of(node.operands, moves);
    if (through_operand && (is_condition(node.op) || node.op == Op::floor)) return true;
    if (through_operand || (is_slot(node.op) && node.index < system.compartments)) moving.insert(id);
  }
  return false;
}

/// Sums jump times rate for each slot. With `gross`, losses count like gains.
std::vector<NodeId> drift_nodes(SwitchedSystem& system, std::span<const NodeId> rates,
                                const std::vector<std::size_t>& arrivals, bool gross) {
  Graph& graph = system.graph;
  std::vector<NodeId> drift(system.first_side_slot, graph.constant(0));
  for (std::size_t j = 0; j < rates.size(); ++j) {
    const NodeId rate = gross ? graph.make(Op::abs, rates[j]) : rates[j];
    for (const auto [slot, amount] : system.channels[j].changes) {
      drift[slot] = graph.add(drift[slot], graph.times(gross ? std::abs(amount) : amount, rate));
      if (system.channels[j].travels && !arrivals.empty())
        drift[slot] = graph.add(drift[slot], graph.mix(arrivals[system.channels[j].mobility], rate));
    }
  }
  return drift;
}

std::vector<NodeId> along_drift(SwitchedSystem& system, std::span<const NodeId> roots, std::span<const NodeId> drift,
                                double time_slope) {
  std::unordered_map<NodeId, NodeId> slopes;
  for (const NodeId id : system.graph.reachable(roots)) {
    const Node node = system.graph[id];
    if (is_slot(node.op) && node.index < system.compartments) slopes[id] = drift[node.index];
    if (node.op == Op::time) slopes[id] = system.graph.constant(time_slope);
  }
  return directional_derivatives(system.graph, roots, std::move(slopes));
}

void add_derivatives(SwitchedSystem& system) {
  Graph& graph = system.graph;
  const auto arrivals = system.add_arrival_matrices();
  auto& [functions, speeds, accelerations] = system.derivatives;
  std::vector<NodeId> magnitudes;
  for (const SwitchingSurface& surface : system.surfaces) {
    functions.push_back(surface.function);
    magnitudes.push_back(surface.magnitude);
  }
  system.drift = drift_nodes(system, system.rates(), arrivals, false);
  speeds = along_drift(system, functions, system.drift, 1);
  accelerations = along_drift(system, speeds, system.drift, 1);
  system.gross_speeds = along_drift(system, magnitudes, drift_nodes(system, system.rates(), arrivals, true), 1);

  std::mt19937_64 random;
  const auto uniform = [&] { return std::ldexp(static_cast<double>(random()), -64); };
  for (auto& probe : system.probes) {
    std::vector<NodeId> rates;
    std::vector<double> values(system.groups());
    for (std::size_t j = 0; j < system.channels.size(); ++j) {
      std::ranges::generate(values, uniform);
      rates.push_back(graph.column(values));
    }
    probe = along_drift(system, functions, drift_nodes(system, rates, arrivals, false), uniform());
  }
}

/// The trigger with `Stock <= 0` for `Stock == 0`, because a drain that does not slow down takes an ODE past zero.
NodeId empty_or_overdrawn(Graph& graph, NodeId trigger) {
  return graph.rewrite({&trigger, 1}, [&](NodeId id) {
    const Node node = graph[id];
    const auto [a, b, unused] = node.operands;
    if (node.op != Op::equal || !(node.uses & uses_counts)) return id;
    if (graph.is(b, 0) && graph[a].nonnegative) return graph.make(Op::less_equal, a, b);
    return graph.is(a, 0) && graph[b].nonnegative ? graph.make(Op::less_equal, b, a) : id;
  })[0];
}

}  // namespace

std::string SwitchedSystem::describe(std::size_t surface_in_group) const {
  return fmt::format("the condition in transition '{}'{}", channels[surfaces[surface_in_group / groups()].channel].name,
                     in_group(surface_in_group % groups()));
}

std::unique_ptr<const SwitchedSystem> switched_system(const System& system, std::span<const NodeId> observed) {
  if (!may_jump(system)) return nullptr;
  auto result = std::make_unique<SwitchedSystem>(SwitchedSystem{system});
  result->first_side_slot = system.slots;
  result->largest_floor = std::max(least_floor_steps, std::floor(floor_steps / static_cast<double>(system.groups())));
  SideBlender blender(*result);
  for (std::size_t j = 0; j < system.channels.size(); ++j) result->channels[j].rate = blender.blend_rate(j);
  if (result->surfaces.empty()) return nullptr;
  for (const NodeId root : observed) result->observed.push_back(blender.blend_observed(root));
  add_derivatives(*result);
  return result;
}

void widen_triggers(System& system) {
  if (system.graph.is(system.alarm, 0)) return;
  for (Intervention& event : system.events) {
    if (event.trigger) event.trigger = empty_or_overdrawn(system.graph, *event.trigger);
  }
  const auto switched = switched_system(system);
  if (!switched) return;
  // The larger graph holds the switching functions too, and numbers all other nodes alike.
  Graph& graph = system.graph;
  graph = switched->graph;
  // A count that is held at zero has no size of its own to measure its rounding by.
  constexpr double rounding_of_population = 1e-12;
  const auto counts = std::span(system.initial).first(system.compartments * system.groups());
  const double at_zero = rounding_of_population * std::max(1.0, std::ranges::max(counts) / system.scale);

  const auto widened = [&](NodeId id) {
    const Node node = graph[id];
    if (!is_comparison(node.op) || !(node.uses & uses_counts)) return id;
    const NodeId gap = graph.subtract(node.operands[1], node.operands[0]);
    const LinearForm form(graph, gap);
    const bool is_surface = std::ranges::any_of(switched->surfaces, [&](const SwitchingSurface& surface) {
      const LinearForm other(graph, surface.function);
      return form.is_multiple(other, 1) || form.is_multiple(other, -1);
    });
    const NodeId relative = graph.times(Sides::widest_drift, form.magnitude(graph));
    const NodeId allowance = graph.add(relative, graph.constant(is_surface ? at_zero : 0));
    if (node.op == Op::less) return graph.make(Op::less, allowance, gap);
    if (node.op == Op::equal) return graph.make(Op::less_equal, graph.make(Op::abs, gap), allowance);
    return graph.make(Op::less_equal, graph.make(Op::negate, allowance), gap);
  };
  for (Intervention& event : system.events) {
    if (event.trigger) event.trigger = graph.rewrite({&*event.trigger, 1}, widened)[0];
  }
}

}  // namespace epijump::detail::engine
