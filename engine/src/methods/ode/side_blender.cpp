#include "methods/ode/side_blender.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <epijump/models/error.hpp>

namespace epijump::detail::engine {
namespace {

/// Placeholders are variables beyond any real slot. None is left in a finished expression.
constexpr std::size_t first_placeholder = max_state_size;
/// Writing out nested conditions can double an expression with each. This many nodes take about a second.
constexpr std::size_t most_added_nodes = 200'000;

}  // namespace

SideBlender::SideBlender(SwitchedSystem& system)
    : system_(system), graph_(system.graph), most_nodes_(10 * graph_.size() + most_added_nodes) {}

const SideBlender::Dependence& SideBlender::dependence(NodeId id) {
  while (dependence_.size() <= id) {
    const Node node = graph_[static_cast<NodeId>(dependence_.size())];
    Dependence found;
    if (is_slot(node.op) && node.index >= first_placeholder) {
      found.sides = {node.index - first_placeholder};
    } else if (is_slot(node.op)) {
      found.reads_side_slots = node.index >= system_.first_side_slot;
      found.moves = node.index < system_.compartments ||
                    std::ranges::count(system_.surfaces, node.index, &SwitchingSurface::weight_slot) > 0;
    }
    for (int k = 0; k < arity(node.op); ++k) {
      const Dependence& operand = dependence_[node.operands[k]];
      std::vector<std::size_t> sides;
      std::ranges::set_union(found.sides, operand.sides, std::back_inserter(sides));
      found = {std::move(sides), found.moves || operand.moves, found.reads_side_slots || operand.reads_side_slots};
    }
    if (node.op == Op::floor) found.moves = false;
    dependence_.push_back(std::move(found));
  }
  return dependence_[id];
}

NodeId SideBlender::placeholder(std::size_t surface) { return graph_.variable(first_placeholder + surface); }

NodeId SideBlender::on_side(NodeId id, std::size_t surface, double side) {
  if (graph_.size() > most_nodes_) {
    const Channel& channel = system_.channels[channel_.value_or(0)];
    throw Unsupported(channel.origin, fmt::format("the conditions in transition '{}' depend on each other in too many "
                                                  "ways for an ODE; use ssa",
                                                  channel.name));
  }
  return graph_.substitute({&id, 1}, {{placeholder(surface), graph_.constant(side)}})[0];
}

std::optional<std::size_t> SideBlender::surface_of(NodeId function, bool is_floor) {
  LinearForm form(graph_, function);
  auto& surfaces = system_.surfaces;
  for (std::size_t k = 0; k < surfaces.size(); ++k) {
    if (surfaces[k].floor_slot.has_value() != is_floor) continue;
    if (surfaces[k].function == function || (!is_floor && form.is_multiple(forms_[k], 1))) return k;
  }
  if (!channel_) return std::nullopt;
  surfaces.push_back({.function = function,
                      .magnitude = form.magnitude(graph_),
                      .weight_slot = system_.add_slot("weight"),
                      .floor_slot = is_floor ? std::optional(system_.add_slot("floor")) : std::nullopt,
                      .nested = dependence(function).reads_side_slots,
                      .channel = *channel_});
  forms_.push_back(std::move(form));
  return surfaces.size() - 1;
}

NodeId SideBlender::at_least(NodeId a, NodeId b) {
  if (graph_.is(b, 0) && graph_[a].nonnegative) return graph_.constant(1);
  const auto surface = surface_of(graph_.subtract(a, b), false);
  return surface ? placeholder(*surface) : graph_.make(Op::less_equal, b, a);
}

NodeId SideBlender::step_function(NodeId id) {
  const Node node = graph_[id];
  if (!is_comparison(node.op) && node.op != Op::floor) return id;
  if (!dependence(node.op == Op::floor ? node.operands[0] : id).moves) return id;
  // A limit that itself depends on a condition is one surface for each side of that condition.
  if (!dependence(id).sides.empty()) {
    const std::size_t inner = dependence(id).sides[0];
    const NodeId lower = step_function(on_side(id, inner, 0));
    const NodeId upper = step_function(on_side(id, inner, 1));
    return graph_.make(Op::select, placeholder(inner), upper, lower);
  }
  const NodeId a = node.operands[0];
  const NodeId b = node.operands[1];
  if (node.op == Op::less) return graph_.subtract(graph_.constant(1), at_least(a, b));
  if (node.op == Op::less_equal) return at_least(b, a);
  if (node.op == Op::equal) {
    const NodeId not_below = at_least(a, b);
    return graph_.multiply(not_below, at_least(b, a));
  }
  const auto surface = surface_of(a, true);
  const auto lower_value = surface ? system_.surfaces[*surface].floor_slot : std::nullopt;
  if (!surface || !lower_value) return id;
  const NodeId lower = graph_.variable(*lower_value);
  const NodeId size = graph_.make(Op::abs, lower);
  const NodeId located = graph_.make(Op::less, size, graph_.constant(system_.largest_floor));
  return graph_.make(Op::select, located, graph_.add(lower, placeholder(*surface)), id);
}

/// A count that stands for a truth, as in `if(Stock, 30, 0)`, is a comparison with 0.
NodeId SideBlender::truth_of(NodeId id) {
  if (!dependence(id).moves) return id;
  const NodeId is_zero = step_function(graph_.make(Op::equal, id, graph_.constant(0)));
  return graph_.subtract(graph_.constant(1), is_zero);
}

NodeId SideBlender::with_placeholders(NodeId id) {
  Node node = graph_[id];
  if (is_coupling(node.op)) {
    node.operands[0] = mean(node.operands[0]);
  } else if (node.op == Op::select) {
    node.operands[0] = truth_of(node.operands[0]);
  } else if (node.op == Op::both || node.op == Op::either) {
    node.operands[0] = truth_of(node.operands[0]);
    node.operands[1] = truth_of(node.operands[1]);
  } else {
    return step_function(id);
  }
  return graph_.remake(node, node.operands);
}

// A formula need not be defined on the side where it does not apply, as in `if(N > 0, 1 / N, 0)`.
NodeId SideBlender::mean_over(NodeId id, std::size_t surface) {
  const auto where_defined = [&](NodeId x) {
    const NodeId size = graph_.make(Op::abs, x);
    const NodeId finite = graph_.make(Op::less, size, graph_.constant(INFINITY));
    return graph_.make(Op::select, finite, x, graph_.constant(0));
  };
  const NodeId lower = mean(on_side(id, surface, 0));
  const NodeId upper = mean(on_side(id, surface, 1));
  if (lower == upper) return lower;
  const NodeId weight = graph_.variable(system_.surfaces[surface].weight_slot);
  const NodeId rest = graph_.subtract(graph_.constant(1), weight);
  const NodeId from_lower = graph_.multiply(rest, where_defined(lower));
  return graph_.add(from_lower, graph_.multiply(weight, where_defined(upper)));
}

// Sums, and products of independent factors, are not written out, so that many conditions side by side stay cheap.
NodeId SideBlender::mean(NodeId id) {
  if (dependence(id).sides.empty()) return id;
  if (const auto known = means_.find(id); known != means_.end()) return known->second;
  Node node = graph_[id];
  const std::size_t first = dependence(id).sides[0];
  if (is_slot(node.op)) return graph_.variable(system_.surfaces[first].weight_slot);
  const std::vector<std::size_t> of_a = dependence(node.operands[0]).sides;
  const std::vector<std::size_t> of_b = dependence(node.operands[1]).sides;
  const auto shared = std::ranges::find_first_of(of_a, of_b);
  std::optional<std::size_t> written_out = first;
  if (node.op == Op::add || node.op == Op::subtract || node.op == Op::negate) {
    written_out.reset();
  } else if (node.op == Op::multiply) {
    written_out = shared == of_a.end() ? std::nullopt : std::optional(*shared);
  } else if (node.op == Op::divide || node.op == Op::select) {
    const auto& nonlinear = node.op == Op::divide ? of_b : of_a;
    written_out = nonlinear.empty() ? std::nullopt : std::optional(nonlinear[0]);
  }
  if (written_out) return means_[id] = mean_over(id, *written_out);
  for (NodeId& operand : node.operands) operand = mean(operand);
  return means_[id] = graph_.remake(node, node.operands);
}

NodeId SideBlender::blend(NodeId root) {
  return mean(graph_.rewrite({&root, 1}, [&](NodeId id) { return with_placeholders(id); })[0]);
}

NodeId SideBlender::blend_rate(std::size_t channel) {
  channel_ = channel;
  return blend(system_.channels[channel].rate);
}

NodeId SideBlender::blend_observed(NodeId root) {
  channel_.reset();
  return blend(root);
}

}  // namespace epijump::detail::engine
