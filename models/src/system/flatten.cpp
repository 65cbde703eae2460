#include "models/system.hpp"

namespace epijump::detail::models {
namespace {

std::vector<NodeId> roots_of(const Kinetics& kinetics) {
  auto roots = kinetics.rates();
  roots.push_back(kinetics.alarm);
  return roots;
}

}  // namespace

std::vector<std::vector<NodeId>> write_out(const Graph& from, std::span<const NodeId> roots, Graph& to) {
  const std::size_t groups = from.groups();
  std::unordered_map<NodeId, std::vector<NodeId>> images;
  for (const NodeId id : from.reachable(roots)) {
    const Node node = from[id];
    const auto operand = [&](int k) -> const std::vector<NodeId>& { return images.at(node.operands[k]); };
    const auto in_group = [&](std::size_t g) {
      if (from.is_fixed(id)) return to.constant(from.value(id, g));
      if (node.op == Op::count) return to.count(node.index * groups + g);
      if (node.op == Op::variable) return to.variable(node.index * groups + g);
      if (node.op == Op::time) return to.time();
      if (node.op != Op::mix) return to.make(node.op, operand(0)[g], operand(1)[g], operand(2)[g]);
      std::vector<NodeId> terms;
      from.matrix(node.index).for_row(g, [&](std::size_t other, double entry) {
        terms.push_back(to.times(entry, operand(0)[other]));
      });
      return to.sum(terms);
    };
    std::vector<NodeId> image(groups, node.op == Op::total ? to.sum(operand(0)) : 0);
    for (std::size_t g = 0; g < groups && node.op != Op::total; ++g) image[g] = in_group(g);
    images[id] = std::move(image);
  }
  std::vector<std::vector<NodeId>> result;
  for (const NodeId root : roots) result.push_back(images.at(root));
  return result;
}

std::size_t flat_size(const Kinetics& kinetics) {
  std::size_t size = kinetics.state_size();
  for (const NodeId id : kinetics.graph.reachable(roots_of(kinetics))) {
    const Node node = kinetics.graph[id];
    if (arity(node.op) > 0) size += node.op == Op::mix ? kinetics.graph.matrix(node.index).size() : kinetics.groups();
  }
  for (const Channel& channel : kinetics.channels)
    size += channel.travels ? 2 * kinetics.travel_of(channel).destinations.size() : kinetics.groups();
  return size;
}

Kinetics flatten(const Kinetics& kinetics) {
  const std::size_t groups = kinetics.groups();
  Kinetics flat{.compartments = kinetics.compartments * groups, .slots = kinetics.state_size()};
  const auto images = write_out(kinetics.graph, roots_of(kinetics), flat.graph);
  flat.alarm = flat.graph.sum(images.back());
  for (const std::size_t slot : kinetics.infected) {
    for (std::size_t g = 0; g < groups; ++g) flat.infected.push_back(slot * groups + g);
  }
  for (std::size_t j = 0; j < kinetics.channels.size(); ++j) {
    for (std::size_t g = 0; g < groups; ++g) {
      Channel local = kinetics.channels[j];
      local.rate = images[j][g];
      local.travels = false;
      for (Term& term : local.needs) term.slot = term.slot * groups + g;
      for (Term& term : local.changes) term.slot = term.slot * groups + g;
      if (!kinetics.channels[j].travels) {
        flat.channels.push_back(std::move(local));
        continue;
      }
      kinetics.travel_of(local).destinations.for_row(g, [&](std::size_t to, double share) {
        Channel& link = flat.channels.emplace_back(local);
        link.rate = flat.graph.times(share, local.rate);
        link.changes.push_back({local.changes[0].slot - g + to, 1});
      });
    }
  }
  return flat;
}

}  // namespace epijump::detail::models
