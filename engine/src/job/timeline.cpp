#include "job/timeline.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>
#include <unordered_set>

#include "engine/limits.hpp"
#include "models/calculus.hpp"
#include "models/decimal.hpp"

namespace epijump::detail::engine {
namespace {

/// The nodes that are functions of time and of variables only, within one group.
std::vector<NodeId> functions_of_time(const System& system, std::span<const NodeId> roots) {
  std::unordered_set<NodeId> tainted;
  std::vector<NodeId> found;
  for (const NodeId id : system.graph.reachable(roots)) {
    const Node node = system.graph[id];
    const bool through_operand =
        arity(node.op) > 0 && std::ranges::any_of(node.operands, [&](NodeId x) { return tainted.contains(x); });
    if (through_operand || is_coupling(node.op) || (is_slot(node.op) && node.index < system.compartments)) {
      tainted.insert(id);
    } else if (node.uses & uses_time) {
      found.push_back(id);
    }
  }
  return found;
}

/// Step functions that change where the node may have a peak, a trough, a kink or a steep flank.
std::vector<NodeId> turning_marks(Graph& graph, NodeId id) {
  const Node node = graph[id];
  const NodeId a = node.operands[0];
  const NodeId b = node.operands[1];
  const auto sign = [&](NodeId x) { return graph.make(Op::less, x, graph.constant(0)); };
  const auto sign_and_slope = [&](NodeId x) {
    return std::vector{sign(x), sign(derivatives(graph, {&x, 1}, graph.time())[0])};
  };
  switch (node.op) {
    case Op::sin:
    case Op::cos: {
      const NodeId half_turns = graph.times(std::numbers::inv_pi, a);
      return {graph.make(Op::floor, graph.add(half_turns, graph.constant(node.op == Op::sin ? 0.5 : 0)))};
    }
    case Op::abs: return {sign(a)};
    case Op::min:
    case Op::max: return {graph.make(Op::less, a, b)};
    case Op::multiply:
      return graph[a].uses & graph[b].uses & uses_time ? std::vector{sign(a), sign(b)} : std::vector<NodeId>{};
    case Op::exp:
    case Op::atan:
    case Op::tanh: return sign_and_slope(a);
    case Op::power: return sign_and_slope(graph[b].uses & uses_time ? b : a);
    case Op::divide: return sign_and_slope(b);
    default: return {};
  }
}

std::vector<NodeId*> triggers_of(System& system) {
  std::vector<NodeId*> places{&system.alarm};
  for (Intervention& event : system.events) {
    if (event.trigger) places.push_back(&*event.trigger);
  }
  return places;
}

[[noreturn]] void refuse_stops(const System& system, double t) {
  throw InputError(system.origin, fmt::format("events and rates change abruptly more than {} times before t = {}",
                                              max_stops, system.model_time(t)));
}

void write_out_repeats(System& system, double t_end) {
  for (Intervention& event : system.events) {
    while (event.every > 0 && event.at.back() < t_end) {
      event.at.push_back(decimal_time(event.at[0], event.every, event.at.size()));
      if (event.at.size() > max_stops + 2) refuse_stops(system, event.at.back());
    }
  }
}

}  // namespace

double decimal_time(double first, double step, std::size_t k) {
  const double t = first + static_cast<double>(k) * step;
  if (t == std::floor(t)) return t;
  // nsfd asks at every step, so text is the last resort. If the digits and the power of ten are exact doubles, their
  // quotient is the double nearest to the decimal number (Clinger 1990).
  constexpr double least_of_15_digits = 1e14;
  constexpr double largest_exact_power = 1e22;
  double power = 1;
  while (t * power < least_of_15_digits && power < largest_exact_power) power *= 10;
  const double scaled = t * power;
  const double digits = std::round(scaled);
  const bool has_15_digits = scaled >= least_of_15_digits && scaled < 10 * least_of_15_digits;
  if (has_15_digits && std::abs(scaled - digits) < 0.5) return digits / power;
  return read_decimal(fmt::format("{:.15g}", t)).value_or(t);
}

Timeline::Timeline(System& system, double t_end, bool turning_points) {
  std::vector<NodeId*> places = triggers_of(system);
  for (Channel& channel : system.channels) places.push_back(&channel.rate);
  add_switches(system, places, turning_points);
  write_out_repeats(system, t_end);
  std::vector<double> knots;
  for (const SeriesSlots& entry : system.series) std::ranges::copy(entry.series.times, std::back_inserter(knots));
  add_stops(system, t_end, knots);
  eventful = !switches.empty() || !system.events.empty() || !system.series.empty();
}

Timeline Timeline::for_fixed_steps(System& system, const std::vector<double>& outputs, double dt) {
  Timeline timeline;
  timeline.add_switches(system, triggers_of(system), false);
  write_out_repeats(system, outputs.back());
  const double tolerance = same_time_share * dt;
  for (Intervention& event : system.events) {
    for (double& t : event.at) {
      const auto output = std::ranges::lower_bound(outputs, t - tolerance);
      if (output != outputs.end() && *output <= t + tolerance) t = *output;
    }
  }
  timeline.add_stops(system, outputs.back(), {});
  timeline.eventful = !system.events.empty();
  return timeline;
}

void Timeline::add_switches(System& system, const std::vector<NodeId*>& places, bool turning_points) {
  Graph& graph = system.graph;
  std::vector<NodeId> roots;
  for (const NodeId* place : places) roots.push_back(*place);

  std::unordered_map<NodeId, NodeId> variables;
  const auto add_switch = [&](NodeId id, std::optional<std::size_t> slot) {
    const auto uses = graph[id].uses;
    if (uses & uses_time)
      switches.push_back(
          {id, id, id, slot, (uses & uses_variables) != 0, (uses & (uses_variables | uses_columns)) != 0});
  };
  for (const NodeId id : functions_of_time(system, roots)) {
    if (is_comparison(graph[id].op) || graph[id].op == Op::floor) {
      const std::size_t slot = system.add_slot("switch");
      variables[id] = graph.variable(slot);
      add_switch(id, slot);
    } else if (turning_points) {
      for (const NodeId mark : turning_marks(graph, id)) add_switch(mark, std::nullopt);
    }
  }
  roots = graph.substitute(roots, variables);
  for (std::size_t k = 0; k < places.size(); ++k) *places[k] = roots[k];
}

void Timeline::add_stops(System& system, double t_end, const std::vector<double>& more) {
  Graph& graph = system.graph;
  const auto add_stop = [&](double t) {
    if (t > 0 && t < t_end) stops.push_back(t);
    if (stops.size() > max_stops) refuse_stops(system, t);
  };
  for (Switch& which : switches) {
    const NodeId now = graph.time();
    const Range range = bounds(graph, {&which.value, 1}, {{now, {now, graph.count(system.slots)}}})[0];
    which.low = range.low;
    which.high = range.high;
    if (which.moves) continue;
    SwitchTracker tracker(system, which);
    for (std::size_t g = 0; g < (which.per_group ? system.groups() : 1); ++g) {
      for (double t = 0; t < t_end;) add_stop(t = tracker.next_change(t, t_end, g, system.initial));
    }
  }
  for (const Intervention& event : system.events) std::ranges::for_each(event.at, add_stop);
  std::ranges::for_each(more, add_stop);
  std::ranges::sort(stops);
  stops.erase(std::unique(stops.begin(), stops.end()), stops.end());
  stops.push_back(t_end);
}

void Timeline::follow_added_slots(System& system, std::size_t slots_before) {
  Graph& graph = system.graph;
  for (Switch& which : switches) {
    const auto ends =
        graph.substitute(std::array{which.low, which.high}, {{graph.count(slots_before), graph.count(system.slots)}});
    which.low = ends[0];
    which.high = ends[1];
  }
}

SwitchTracker::SwitchTracker(const System& system, const Timeline::Switch& which)
    : groups_(system.groups()),
      value_(system.graph, {&which.value, 1}, system.slots),
      bounds_(system.graph, std::array{which.low, which.high}, system.slots + 1),
      inputs_(system.slots + 1) {}

double SwitchTracker::value(double t, std::size_t group, std::span<const double> state) {
  value_.run(t, group, &state[group], groups_);
  return value_[0];
}

// Bisection over the doubles themselves, from the left, skipping every stretch in which the bounds prove that
// nothing changes. Bounds stay loose near a point of tangency, so the search grows coarser if it drags on.
double SwitchTracker::next_change(double t, double horizon, std::size_t group, std::span<const double> state) {
  for (std::size_t slot = 0; slot + 1 < inputs_.size(); ++slot) inputs_[slot] = state[slot * groups_ + group];
  const double now = value(t, group, state);
  if (std::isnan(now)) return horizon;
  const auto time = [](std::uint64_t bits) { return std::bit_cast<double>(bits); };
  auto left = std::bit_cast<std::uint64_t>(t);
  std::uint64_t ends[66] = {std::bit_cast<std::uint64_t>(horizon)};
  for (int depth = 0, looks = 0; depth >= 0; ++looks) {
    const std::uint64_t right = ends[depth];
    // The resolution is halved after each so many looks, beyond those that a plain jump needs.
    constexpr int looks_per_halving = 256;
    constexpr int free_halvings = 4;
    const std::uint64_t finest = std::uint64_t{1} << std::clamp(looks / looks_per_halving - free_halvings, 0, 60);
    inputs_.back() = time(right);
    bounds_.run(time(left), group, inputs_.data());
    const bool steady =
        (bounds_[0] == now && bounds_[1] == now) || (right - left <= finest && value(time(right), group, state) == now);
    if (steady) {
      left = ends[depth--];
    } else if (right - left <= 1) {
      return time(right);
    } else {
      ends[++depth] = left + (right - left) / 2;
    }
  }
  return horizon;
}

}  // namespace epijump::detail::engine
