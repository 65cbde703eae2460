#include "methods/leap/surfaces.hpp"

#include <algorithm>
#include <map>
#include <unordered_set>

#include "models/calculus.hpp"
#include "run/kinetics.hpp"

namespace epijump::detail::engine {
namespace {

class SurfaceFinder {
 public:
  explicit SurfaceFinder(Graph& graph) : g_(graph), zero_(graph.constant(0)) {}

  void add_conditions(std::span<const NodeId> roots, bool in_trigger) {
    in_trigger_ = in_trigger;
    for (const NodeId id : g_.reachable(roots)) {
      if (uses_state(id)) add_condition(id);
    }
  }

  /// A rate such as 0.5 * (20 - Beds) is a limit too, if the transition itself fills Beds.
  void add_factors(const Channel& channel) {
    in_trigger_ = false;
    std::unordered_set<NodeId> seen;
    for (std::vector pending{channel.rate}; !pending.empty();) {
      const NodeId id = pending.back();
      pending.pop_back();
      if (!uses_state(id) || !seen.insert(id).second) continue;
      const Node node = g_[id];
      const auto [a, b, c] = node.operands;
      switch (node.op) {
        case Op::multiply:
        case Op::min: pending.insert(pending.end(), {a, b}); break;
        case Op::select: pending.insert(pending.end(), {b, c}); break;
        case Op::divide:
        case Op::drop_residue:
        case Op::power:
        case Op::sqrt:
        case Op::atan:
        case Op::tanh: pending.push_back(a); break;
        case Op::add:
        case Op::subtract:
          if (has_minus(id) && changes(channel, id) && !counts_partners(node, channel) && !never_negative(id))
            add(Surface::Kind::jump, id, g_.make(Op::less, zero_, id));
          break;
        default: break;
      }
    }
  }

  /// So is the left side of a transition whose rate does not vanish with it, as in "Stock -> Used : 30".
  void add_needs(const Channel& channel) {
    in_trigger_ = false;
    for (const auto [slot, amount] : channel.needs) {
      if (!outlasts_source(g_, channel.rate, slot)) continue;
      add(Surface::Kind::jump, channel.rate, g_.make(Op::less_equal, g_.constant(amount), g_.count(slot)));
    }
  }

  std::vector<Surface> surfaces() const { return surfaces_; }

 private:
  bool uses_state(NodeId id) const { return (g_[id].uses & uses_counts) != 0; }
  /// A condition changes only at surfaces of its own, which are found by themselves.
  bool is_quantity(NodeId id) const { return uses_state(id) && !is_condition(g_[id].op); }

  void add(Surface::Kind kind, NodeId node, NodeId side) {
    const auto [place, is_new] = places_.try_emplace({node, side}, surfaces_.size());
    if (is_new) surfaces_.push_back({kind, node, side});
    surfaces_[place->second].in_trigger |= in_trigger_;
  }

  void add_truth(NodeId node, NodeId test) {
    if (is_quantity(test)) add(Surface::Kind::jump, node, g_.make(Op::equal, test, zero_));
  }

  void add_kink(NodeId node, NodeId a, NodeId b) {
    const auto below_zero = [&](NodeId x) { return g_[x].op == Op::constant && g_[x].value <= 0; };
    const bool ordered = (below_zero(a) && g_[b].nonnegative) || (below_zero(b) && g_[a].nonnegative);
    if (!ordered && (is_quantity(a) || is_quantity(b))) add(Surface::Kind::kink, node, g_.make(Op::less, a, b));
  }

  void add_condition(NodeId id) {
    const Node node = g_[id];
    const auto [a, b, c] = node.operands;
    if (is_comparison(node.op) && (is_quantity(a) || is_quantity(b))) add(Surface::Kind::jump, id, id);
    if (node.op == Op::select || node.op == Op::both || node.op == Op::either) add_truth(id, a);
    if (node.op == Op::both || node.op == Op::either) add_truth(id, b);
    // In a trigger, only the comparison that the result goes into matters.
    if (in_trigger_) return;
    if (node.op == Op::min || node.op == Op::max) add_kink(id, a, b);
    if (node.op == Op::abs) add_kink(id, a, zero_);
    if (node.op == Op::floor) add(Surface::Kind::stairs, id, id);
  }

  bool has_minus(NodeId id) {
    if (!uses_state(id)) return false;
    if (const auto known = minus_.find(id); known != minus_.end()) return known->second;
    const Node node = g_[id];
    const bool passes_on = node.op == Op::add || node.op == Op::multiply || node.op == Op::divide;
    const bool found = node.op == Op::subtract || node.op == Op::negate ||
                       (node.op == Op::drop_residue && has_minus(node.operands[0])) ||
                       (passes_on && (has_minus(node.operands[0]) || has_minus(node.operands[1])));
    return minus_[id] = found;
  }

  bool changes(const Channel& channel, NodeId root) const {
    return std::ranges::any_of(g_.reachable({&root, 1}), [&](NodeId id) {
      return g_[id].op == Op::count && std::ranges::count(channel.changes, g_[id].index, &Term::slot) > 0;
    });
  }

  /// The X - 1 in the rate of "2 X -> Y", which the limit on the transition's left side already keeps.
  bool counts_partners(const Node& node, const Channel& channel) const {
    const Node count = g_[node.operands[0]];
    const Node others = g_[node.operands[1]];
    if (node.op != Op::subtract || count.op != Op::count || others.op != Op::constant) return false;
    return std::ranges::any_of(
        channel.needs, [&](const Term& need) { return need.slot == count.index && need.amount > others.value; });
  }

  /// As N - S is, where N is a sum that includes S, and as 1 - exp(-I) is.
  bool never_negative(NodeId id) {
    std::unordered_map<NodeId, double> weights{{id, 1}};
    const auto parts = g_.reachable({&id, 1});
    bool by_terms = true;
    std::unordered_map<NodeId, Range> anywhere;
    for (auto part = parts.rbegin(); part != parts.rend(); ++part) {
      const Node node = g_[*part];
      const double weight = weights[*part];
      if (node.op == Op::count || node.op == Op::time) anywhere[*part] = {zero_, g_.constant(largest_value)};
      if (node.op == Op::add || node.op == Op::subtract) {
        weights[node.operands[0]] += weight;
        weights[node.operands[1]] += node.op == Op::add ? weight : -weight;
      } else if (weight != 0) {
        by_terms = by_terms && weight > 0 && node.nonnegative;
      }
    }
    const NodeId lowest = bounds(g_, {&id, 1}, anywhere)[0].low;
    return by_terms || g_[lowest].nonnegative;
  }

  static constexpr double largest_value = 1e100;  ///< Infinity would make NaN of a product with 0.

  Graph& g_;
  NodeId zero_;
  bool in_trigger_ = false;
  std::vector<Surface> surfaces_;
  std::map<std::pair<NodeId, NodeId>, std::size_t> places_;
  std::unordered_map<NodeId, bool> minus_;
};

}  // namespace

std::vector<Surface> find_surfaces(Kinetics& kinetics) {
  SurfaceFinder finder(kinetics.graph);
  finder.add_conditions(kinetics.rates(), false);
  finder.add_conditions({&kinetics.alarm, 1}, true);
  for (const Channel& channel : kinetics.channels) {
    finder.add_factors(channel);
    finder.add_needs(channel);
  }
  return finder.surfaces();
}

}  // namespace epijump::detail::engine
