#include "methods/leap/surface_plan.hpp"

#include <algorithm>
#include <cassert>

#include "methods/leap/masks.hpp"
#include "models/calculus.hpp"

namespace epijump::detail::engine {
namespace {

/// A box reaches this many standard deviations past the drift, and this many jumps past that. A Poisson number with
/// any mean leaves it about once in 100,000 steps at most.
constexpr double box_deviations = 4.5;
constexpr double box_jumps = 2;
/// Steps that keep clear of a surface this close would hold only an event or two.
constexpr double touching_jumps = 8;
/// A leap over a kink whose value changes by less than this share within the box errs by about a thousandth.
constexpr double slight_kink = 0.1;
/// On a network, travel that expects more events than this in a group leaps even near a surface that does not switch
/// it, since the exact process would carry those people across as well.
constexpr double heavy_travel = 8;
/// Unless it moves a count that a near trigger reads by more than this share, which is how late the trigger could be.
constexpr double slight_travel = 0.002;
/// The exact events that cost as much as a split step: in lanes, and for each group of a network.
constexpr double events_per_step_in_lanes = 64;
constexpr double events_per_step_and_group = 8;

class SurfaceTapes {
 public:
  SurfaceTapes(const Job& job, SurfacePlan& plan)
      : plan_(plan),
        k_(plan.kinetics),
        g_(k_.graph),
        noise_runs_back_(!job.traits.whole_counts),
        mask_slots_(mask_slots(job)),
        zero_(g_.constant(0)),
        h_(g_.count(plan.step_input())) {
    assert(mask_slots_.size() == k_.channels.size());
    arrivals_ = k_.add_arrival_matrices();
    for (std::size_t j = 0; j < k_.channels.size(); ++j)
      firings_.push_back(g_.make(Op::max, g_.variable(plan.firings_input(j)), zero_));
    for (const Surface& surface : plan.surfaces) sides_.push_back(surface.side);
  }

  std::vector<NodeId> nearness() {
    const Boxes reach = step_boxes(flows_of(bounded_firings()));
    std::vector<NodeId> roots = ambiguous(reach);
    const auto near = where_it_matters(roots, reach);
    roots.insert(roots.end(), near.begin(), near.end());
    roots.push_back(over_groups(g_.sum(near)));
    return roots;
  }

  std::vector<NodeId> criticality() {
    const Boxes touch = touching_boxes(expected_flows());
    auto is_touching = where_it_matters(ambiguous(touch), touch);
    std::vector<NodeId> is_near;
    for (std::size_t s = 0; s < sides_.size(); ++s) {
      is_near.push_back(flag(SurfacePlan::near, s));
      is_touching[s] = g_.multiply(is_touching[s], is_near[s]);
    }
    const NodeId switches_leap = switched_channels_leap(is_near);
    const auto critical = critical_channels(is_near, switches_leap);
    const auto touching = critical_channels(is_touching, switches_leap);
    std::vector<NodeId> roots(plan_.masks, zero_);
    for (std::size_t j = 0; j < critical.size(); ++j) {
      NodeId& mask = roots[mask_slots_[j] - k_.slots];
      mask = either(mask, critical[j]);
    }
    std::array<NodeId, SurfacePlan::trigger_is_near + 1> sums{};
    sums.fill(zero_);
    const auto add = [&](SurfacePlan::Criticality which, NodeId term) { sums[which] = g_.add(sums[which], term); };
    for (std::size_t j = 0; j < critical.size(); ++j) {
      const NodeId mask = roots[mask_slots_[j] - k_.slots];
      const NodeId leaping = g_.make(Op::select, mask, zero_, firings_[j]);
      add(SurfacePlan::critical_events, g_.multiply(mask, firings_[j]));
      add(SurfacePlan::touching_events, g_.multiply(touching[j], firings_[j]));
      add(SurfacePlan::leaping_events, leaping);
      if (k_.infected_gain(k_.channels[j]) != 0) add(SurfacePlan::leaping_infected, leaping);
    }
    for (std::size_t s = 0; s < sides_.size(); ++s) {
      if (plan_.surfaces[s].in_trigger) add(SurfacePlan::trigger_is_near, is_near[s]);
    }
    for (const NodeId sum : sums) roots.push_back(over_groups(sum));
    roots.push_back(switches_leap);
    return roots;
  }

  NodeId crossed() {
    std::unordered_map<NodeId, NodeId> earlier;
    for (std::size_t c = 0; c < k_.compartments; ++c) earlier[g_.count(c)] = g_.count(plan_.earlier_input(c));
    const auto before = g_.substitute(sides_, earlier);
    NodeId sum = zero_;
    for (std::size_t s = 0; s < sides_.size(); ++s) {
      const NodeId change = g_.make(Op::abs, g_.subtract(sides_[s], before[s]));
      sum = g_.add(sum, g_.make(Op::select, flag(SurfacePlan::in_reach, s), zero_, change));
    }
    return over_groups(sum);
  }

 private:
  std::size_t arrivals(std::size_t channel) const { return arrivals_[k_.channels[channel].mobility]; }

  using Boxes = std::unordered_map<NodeId, Range>;

  /// What one channel does to one count in the step.
  struct Flow {
    double amount;
    Range firings;
    NodeId critical_firings;
  };
  using Flows = std::vector<std::vector<Flow>>;  ///< For each compartment.

  NodeId flag(SurfacePlan::Nearness degree, std::size_t surface) {
    return g_.count(plan_.nearness_input(degree, surface));
  }
  NodeId over_groups(NodeId x) { return k_.groups() == 1 ? x : g_.make(Op::total, x); }
  NodeId positive(NodeId x) { return g_.make(Op::less, zero_, x); }
  /// Of two flags, which are 0 or 1.
  NodeId either(NodeId a, NodeId b) {
    if (a == zero_ || a == b) return b;
    return b == zero_ ? a : g_.make(Op::max, a, b);
  }

  Flows flows_of(std::span<const Range> firings) {
    Flows flows(k_.compartments);
    for (std::size_t j = 0; j < firings.size(); ++j) {
      const NodeId critical = g_.multiply(g_.count(mask_slots_[j]), firings[j].high);
      for (const auto [slot, amount] : k_.channels[j].changes) {
        if (slot >= k_.compartments) continue;
        flows[slot].push_back({amount, firings[j], critical});
        if (!k_.channels[j].travels) continue;
        const Range arriving{g_.mix(arrivals(j), firings[j].low), g_.mix(arrivals(j), firings[j].high)};
        flows[slot].push_back({1, arriving, g_.mix(arrivals(j), critical)});
      }
    }
    return flows;
  }

  Flows expected_flows() {
    std::vector<Range> firings;
    for (const NodeId expected : firings_) firings.push_back({expected, expected});
    return flows_of(firings);
  }

  /// The forecast follows the drift on the present side of each surface. Noise, or another surface, may change the
  /// rates by much more, so they are bounded over the boxes that the forecast gives.
  std::vector<Range> bounded_firings() {
    const auto rates = bounds(g_, k_.rates(), step_boxes(expected_flows()));
    std::vector<Range> firings(firings_.size());
    for (std::size_t j = 0; j < firings.size(); ++j) {
      firings[j] = {firings_[j], firings_[j]};
      if (k_.channels[j].travels) continue;
      const NodeId least = g_.multiply(h_, rates[j].low);
      const NodeId most = g_.multiply(h_, rates[j].high);
      const NodeId is_known = g_.make(Op::less, most, g_.constant(INFINITY));
      firings[j] = {g_.make(Op::select, positive(least), g_.make(Op::min, least, firings_[j]), zero_),
                    g_.make(Op::select, is_known, g_.make(Op::max, most, firings_[j]), firings_[j])};
    }
    return firings;
  }

  static double largest_jump(const std::vector<Flow>& flows) {
    double largest = 0;
    for (const Flow& flow : flows) largest = std::max(largest, std::abs(flow.amount));
    return largest;
  }

  /// A count does not move in a direction in which nothing can take it.
  Range box(std::size_t compartment, const std::vector<Flow>& flows, NodeId down, NodeId up) {
    NodeId losses = zero_;
    NodeId gains = zero_;
    for (const Flow& flow : flows) {
      if (flow.amount < 0 || noise_runs_back_) losses = g_.add(losses, flow.firings.high);
      if (flow.amount > 0 || noise_runs_back_) gains = g_.add(gains, flow.firings.high);
    }
    const NodeId count = g_.count(compartment);
    return {g_.make(Op::max, g_.subtract(count, g_.make(Op::select, losses, down, zero_)), zero_),
            g_.add(count, g_.make(Op::max, g_.make(Op::select, gains, up, zero_), zero_))};
  }

  /// Critical and leaping transitions take turns, so a count strays from its drift by as much as the former move it.
  Boxes step_boxes(const Flows& flows) {
    Boxes boxes{{g_.time(), {g_.time(), g_.add(g_.time(), h_)}}};
    for (std::size_t c = 0; c < flows.size(); ++c) {
      NodeId rise = zero_;
      NodeId fall = zero_;
      NodeId variance = zero_;
      NodeId margin = g_.constant(box_jumps * largest_jump(flows[c]));
      for (const auto& [amount, firings, critical] : flows[c]) {
        rise = g_.add(rise, g_.times(amount, amount > 0 ? firings.high : firings.low));
        fall = g_.add(fall, g_.times(-amount, amount > 0 ? firings.low : firings.high));
        variance = g_.add(variance, g_.times(amount * amount, firings.high));
        margin = g_.add(margin, g_.times(std::abs(amount), critical));
      }
      margin = g_.add(margin, g_.times(box_deviations, g_.make(Op::sqrt, variance)));
      boxes[g_.count(c)] = box(c, flows[c], g_.add(g_.make(Op::max, fall, zero_), margin),
                               g_.add(g_.make(Op::max, rise, zero_), margin));
    }
    return boxes;
  }

  Boxes touching_boxes(const Flows& flows) {
    Boxes boxes;
    for (std::size_t c = 0; c < flows.size(); ++c) {
      const NodeId distance = g_.constant(touching_jumps * largest_jump(flows[c]));
      boxes[g_.count(c)] = box(c, flows[c], distance, distance);
    }
    return boxes;
  }

  std::vector<NodeId> ambiguous(const Boxes& boxes) {
    std::vector<NodeId> flags;
    for (const Range side : bounds(g_, sides_, boxes)) flags.push_back(g_.make(Op::less, side.low, side.high));
    return flags;
  }

  std::vector<NodeId> where_it_matters(std::vector<NodeId> flags, const Boxes& boxes) {
    std::vector<NodeId> nodes;
    for (const Surface& surface : plan_.surfaces) nodes.push_back(surface.node);
    const auto ranges = bounds(g_, nodes, boxes);
    for (std::size_t s = 0; s < flags.size(); ++s) {
      const auto [low, high] = ranges[s];
      const NodeId least_size = g_.make(Op::max, low, g_.make(Op::negate, high));
      if (plan_.surfaces[s].kind == Surface::Kind::kink) {
        const NodeId matters = g_.make(Op::less, g_.times(slight_kink, least_size), g_.subtract(high, low));
        flags[s] = g_.multiply(flags[s], matters);
      } else if (plan_.surfaces[s].kind == Surface::Kind::stairs) {
        flags[s] = g_.multiply(flags[s], g_.make(Op::less, least_size, g_.constant(slight_stairs)));
      }
    }
    return flags;
  }

  /// For each channel: whether its rate has a flagged surface in it.
  std::vector<NodeId> switched_channels(std::span<const NodeId> flagged) {
    std::vector<NodeId> flags(g_.size(), zero_);
    for (std::size_t s = 0; s < sides_.size(); ++s) {
      const NodeId node = plan_.surfaces[s].node;
      flags[node] = either(flags[node], flagged[s]);
    }
    std::vector<NodeId> result = k_.rates();
    for (const NodeId id : g_.reachable(result)) {
      const Node node = g_[id];
      for (int k = 0; k < arity(node.op); ++k) {
        NodeId inner = flags[node.operands[k]];
        if (is_coupling(node.op) && inner != zero_) inner = positive(g_.remake(node, {inner, inner, inner}));
        flags[id] = either(flags[id], inner);
      }
    }
    for (NodeId& rate : result) rate = flags[rate];
    return result;
  }

  /// For each compartment: whether a flagged surface reads it.
  std::vector<NodeId> read_compartments(std::span<const NodeId> flagged) {
    std::vector<NodeId> flags(g_.size(), zero_);
    for (std::size_t s = 0; s < sides_.size(); ++s) flags[sides_[s]] = either(flags[sides_[s]], flagged[s]);
    std::vector<NodeId> result(k_.compartments, zero_);
    const auto nodes = g_.reachable(sides_);
    for (auto id = nodes.rbegin(); id != nodes.rend(); ++id) {
      const Node node = g_[*id];
      NodeId read = flags[*id];
      if (!(node.uses & uses_counts)) continue;
      if (node.op == Op::count && node.index < k_.compartments) result[node.index] = read;
      if (node.op == Op::total) read = positive(g_.make(Op::total, read));
      if (node.op == Op::mix) read = positive(g_.mix(transpose(node.index), read));
      for (int k = 0; k < arity(node.op); ++k) flags[node.operands[k]] = either(flags[node.operands[k]], read);
    }
    return result;
  }

  std::size_t transpose(std::size_t matrix) {
    if (!transposes_.contains(matrix)) transposes_[matrix] = g_.add_matrix(g_.matrix(matrix).transposed());
    return transposes_[matrix];
  }

  /// For each channel: whether it changes a count that a flagged surface reads.
  std::vector<NodeId> moving_channels(std::span<const NodeId> flagged) {
    const auto read = read_compartments(flagged);
    std::vector critical(k_.channels.size(), zero_);
    for (std::size_t j = 0; j < critical.size(); ++j) {
      for (const Term& change : k_.channels[j].changes) {
        if (change.slot >= k_.compartments || read[change.slot] == zero_) continue;
        NodeId moves = read[change.slot];
        if (k_.channels[j].travels) moves = either(moves, positive(g_.mix(transpose(arrivals(j)), moves)));
        critical[j] = either(critical[j], moves);
      }
    }
    return critical;
  }

  /// A rare event, such as the start of a lockdown, may switch a rate that is far too high to fire event by event.
  /// Steps that are short against the wait for the rare event are then cheaper. Time moves a surface without events.
  NodeId switched_channels_leap(std::span<const NodeId> is_near) {
    if (std::ranges::any_of(sides_, [&](NodeId side) { return g_[side].uses & uses_time; })) return zero_;
    const auto moving = moving_channels(is_near);
    const auto switched = switched_channels(is_near);
    const auto firings = bounded_firings();
    NodeId moves = zero_;
    NodeId others = zero_;
    for (std::size_t j = 0; j < moving.size(); ++j) {
      moves = g_.add(moves, g_.multiply(moving[j], firings_[j]));
      others = g_.add(others, g_.make(Op::select, moving[j], zero_, g_.multiply(switched[j], firings[j].high)));
    }
    const NodeId cost_of_steps =
        g_.times(plan_.events_per_step / SurfacePlan::events_per_short_step, over_groups(moves));
    return g_.make(Op::less, cost_of_steps, over_groups(others));
  }

  /// For a channel of travel, in the groups that it leaves.
  NodeId cannot_leap(std::size_t channel, std::span<const NodeId> read_by_triggers) {
    const std::size_t slot = k_.channels[channel].changes[0].slot;
    const NodeId leaving = firings_[channel];
    const NodeId arriving = g_.mix(arrivals(channel), leaving);
    const NodeId change =
        g_.add(g_.make(Op::abs, g_.subtract(arriving, leaving)), g_.make(Op::sqrt, g_.add(arriving, leaving)));
    const NodeId matters =
        g_.multiply(read_by_triggers[slot], g_.make(Op::less, g_.times(slight_travel, g_.count(slot)), change));
    const NodeId is_light = g_.make(Op::less, leaving, g_.constant(heavy_travel));
    return either(is_light, either(matters, positive(g_.mix(transpose(arrivals(channel)), matters))));
  }

  std::vector<NodeId> critical_channels(std::span<const NodeId> flagged, NodeId switches_leap) {
    auto critical = moving_channels(flagged);
    const auto switched = switched_channels(flagged);
    std::vector<NodeId> triggers(flagged.begin(), flagged.end());
    for (std::size_t s = 0; s < triggers.size(); ++s) triggers[s] = plan_.surfaces[s].in_trigger ? triggers[s] : zero_;
    const auto read_by_triggers = read_compartments(triggers);
    for (std::size_t j = 0; j < critical.size(); ++j) {
      if (k_.channels[j].travels) critical[j] = g_.multiply(critical[j], cannot_leap(j, read_by_triggers));
      critical[j] = either(critical[j], g_.make(Op::select, switches_leap, zero_, switched[j]));
    }
    return critical;
  }

  const SurfacePlan& plan_;
  Kinetics& k_;
  Graph& g_;
  bool noise_runs_back_;
  std::vector<std::size_t> mask_slots_;
  NodeId zero_, h_;
  std::vector<NodeId> firings_, sides_;
  std::vector<std::size_t> arrivals_;
  std::unordered_map<std::size_t, std::size_t> transposes_;
};

}  // namespace

SurfacePlan::SurfacePlan(const Job& job)
    : kinetics(ungated_kinetics(job, job.layout)),
      surfaces(find_surfaces(kinetics)),
      masks(job.system.channels.size() * (job.layout == Layout::runs ? job.system.groups() : 1)),
      events_per_step(job.layout == Layout::runs
                          ? events_per_step_in_lanes
                          : events_per_step_and_group * static_cast<double>(job.system.groups())),
      watched(kinetics.compartments) {
  if (surfaces.empty()) return;
  const Graph& graph = kinetics.graph;
  std::vector<NodeId> sides;
  for (const Surface& surface : surfaces) sides.push_back(surface.side);
  for (const NodeId id : graph.reachable(sides)) {
    if (graph[id].op == Op::count && graph[id].index < kinetics.compartments) watched[graph[id].index] = true;
  }
  SurfaceTapes tapes(job, *this);
  const std::size_t inputs = earlier_input(kinetics.compartments);
  nearness.emplace(graph, tapes.nearness(), inputs);
  criticality.emplace(graph, tapes.criticality(), inputs);
  crossed.emplace(graph, std::vector{tapes.crossed()}, inputs);
}

}  // namespace epijump::detail::engine
