#include "theory/reach.hpp"

#include <algorithm>
#include <set>

namespace epijump::detail::analysis {
namespace {

/// Whether the node may differ from zero, given the same of its operands.
NodeId may_be_nonzero(Graph& graph, NodeId id, const std::array<NodeId, 3>& operands) {
  const Node node = graph[id];
  const auto [a, b, c] = operands;
  const NodeId yes = graph.constant(1);
  const auto nonnegative = [&](int k) { return graph[node.operands[k]].nonnegative; };
  // `result` where this operand is fixed and positive, and otherwise yes.
  const auto if_positive = [&](int k, NodeId result) {
    if (!graph.is_fixed(node.operands[k])) return yes;
    return graph.make(Op::select, graph.make(Op::less, graph.constant(0), node.operands[k]), result, yes);
  };
  switch (node.op) {
    case Op::constant:
    case Op::column: return graph.make(Op::both, id, id);
    case Op::count:
    case Op::variable: return id;
    case Op::negate:
    case Op::sqrt:
    case Op::sin:
    case Op::tanh:
    case Op::atan:
    case Op::abs:
    case Op::floor:
    case Op::divide: return a;
    case Op::total: return graph.make(Op::total, a);
    case Op::mix: return graph.matrix(node.index).nonnegative() ? graph.mix(node.index, a) : yes;
    case Op::add:
    case Op::subtract:
    case Op::max:
    case Op::either: return graph.make(Op::either, a, b);
    case Op::multiply:
    case Op::both: return graph.make(Op::both, a, b);
    case Op::min: return graph.make(nonnegative(0) && nonnegative(1) ? Op::both : Op::either, a, b);
    case Op::power: return if_positive(1, a);
    case Op::less: return nonnegative(0) ? b : yes;
    case Op::less_equal: return if_positive(0, b);
    case Op::select:
      if (graph.is_fixed(node.operands[0])) return graph.make(Op::select, node.operands[0], b, c);
      return graph.make(Op::either, graph.make(Op::both, a, b), c);
    default: return yes;
  }
}

/// Marks the entries of a whole state that may ever differ from zero.
class Occupancy {
 public:
  explicit Occupancy(const System& system) : system_(system) {
    for (const double value : system.initial) marks_.push_back(value != 0 ? 1 : 0);
    for (const SeriesSlots& series : system.series)
      std::fill_n(&marks_[series.value * system.groups()], system.groups(), 1);
    for (const Intervention& event : system.events) {
      for (const auto& draw : event.draws) std::fill_n(&marks_[draw.slot * system.groups()], system.groups(), 1);
    }
  }

  bool marked(std::size_t entry) const { return marks_[entry] != 0; }
  void mark(std::size_t entry) {
    grew_ = grew_ || !marked(entry);
    marks_[entry] = 1;
  }

  /// Fires each transition and event that may do something. Returns whether that marked anything new.
  bool spread() {
    if (!possible_) compile();
    possible_->run(0, marks_);
    grew_ = false;
    std::size_t root = 0;
    const std::size_t groups = system_.groups();
    const auto where_possible = [&](auto visit) {
      const auto values = (*possible_)[root++];
      for (std::size_t g = 0; g < groups; ++g) {
        if (values[g] != 0) visit(g);
      }
    };
    for (const Channel& channel : system_.channels) where_possible([&](std::size_t g) { fire(channel, g); });
    for (const Intervention& event : system_.events) {
      for (const auto& assignment : event.assignments)
        where_possible([&](std::size_t g) { mark(assignment.slot * groups + g); });
    }
    return grew_;
  }

 private:
  void compile() {
    Graph graph = system_.graph;
    std::vector<NodeId> roots = system_.rates();
    for (const Intervention& event : system_.events) {
      for (const auto& assignment : event.assignments) roots.push_back(assignment.value);
    }
    std::unordered_map<NodeId, NodeId> image;
    for (const NodeId id : graph.reachable(roots)) {
      const auto [a, b, c] = graph[id].operands;
      image[id] = may_be_nonzero(graph, id, {image[a], image[b], image[c]});
    }
    for (NodeId& root : roots) root = image.at(root);
    possible_.emplace(graph, roots, system_.slots);
  }

  void fire(const Channel& channel, std::size_t group) {
    for (const Term& change : channel.changes) {
      const std::size_t first = change.slot * system_.groups();
      if (change.amount > 0 || channel.net) mark(first + group);
      if (channel.travels)
        system_.travel_of(channel).destinations.for_row(group, [&](std::size_t to, double) { mark(first + to); });
    }
  }

  const System& system_;
  std::vector<double> marks_;
  std::optional<Evaluator> possible_;
  bool grew_ = false;
};

}  // namespace

Indices reachable_infections(const VectorField& field, const Invasion& invasion) {
  const Indices& infected = field.infected();
  const Sparse arcs = invasion.arcs();
  Occupancy occupancy(field.system());
  for (;;) {
    // The arcs cover in one go what would take a round for each link of a chain of regions.
    Indices reached =
        downstream(arcs, where(std::ssize(infected), [&](Index k) { return occupancy.marked(infected[k]); }));
    for (const Index k : reached) occupancy.mark(infected[k]);
    if (reached.size() == infected.size() || !occupancy.spread()) return reached;
  }
}

Indices carried_strains(const VectorField& field, const Indices& reachable) {
  const auto in_first_region = [&](Index k) {
    for (const auto& travel : field.system().travel)
      k -= static_cast<Index>(travel->destinations.label_of(k % field.groups()) * travel->destinations.stride());
    return k;
  };
  std::vector<bool> carried(field.infected().size(), reachable.empty());
  for (const Index k : reachable) carried[in_first_region(k)] = true;
  return where(std::ssize(carried), [&](Index k) { return carried[in_first_region(k)]; });
}

std::vector<InfectedBlock> describe_blocks(const VectorField& field, const Threshold& all, const Indices& reachable) {
  std::vector<InfectedBlock> blocks;
  for (const Reservoir& reservoir : all.reservoirs) {
    if (reservoir.r0 == 0) continue;
    std::set<std::size_t> compartments;
    std::set<std::size_t> groups;
    for (const Index k : reservoir.entries) {
      compartments.insert(field.infected()[k] / field.groups());
      groups.insert(k % field.groups());
    }
    blocks.push_back({.compartments = {compartments.begin(), compartments.end()},
                      .groups = {groups.begin(), groups.end()},
                      .r0 = reservoir.r0,
                      .reachable = std::ranges::binary_search(reachable, reservoir.entries[0])});
  }
  return blocks;
}

}  // namespace epijump::detail::analysis
