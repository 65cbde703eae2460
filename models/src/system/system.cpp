#include "models/system.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace epijump::detail::models {

std::vector<NodeId> Kinetics::rates() const {
  std::vector<NodeId> all;
  all.reserve(channels.size());
  for (const Channel& channel : channels) all.push_back(channel.rate);
  return all;
}

std::vector<std::size_t> Kinetics::add_arrival_matrices() {
  std::vector<std::size_t> matrices;
  matrices.reserve(travel.size());
  for (const auto& kind : travel) matrices.push_back(graph.add_matrix(kind->arrivals));
  return matrices;
}

bool Kinetics::may_be_negative(std::size_t slot) const {
  return std::ranges::any_of(channels, [&](const Channel& channel) {
    return channel.net && std::ranges::count(channel.changes, slot, &Term::slot) > 0;
  });
}

double Kinetics::infected_gain(const Channel& channel) const {
  double gain = 0;
  for (const Term& change : channel.changes) gain += std::ranges::count(infected, change.slot) > 0 ? change.amount : 0;
  return channel.travels ? 0 : gain;
}

std::vector<NodeId> Intervention::variable_times() const {
  std::vector<NodeId> all = variable_at;
  if (variable_every) all.push_back(*variable_every);
  return all;
}

void SeriesSlots::store(double t, std::span<double> state, std::size_t groups) const {
  const std::size_t next = std::ranges::upper_bound(series.times, t) - series.times.begin();
  const std::size_t piece = next == 0 ? 0 : next - 1;
  const std::size_t width = series.values.size() / series.times.size();
  const bool inside = next > 0 && next < series.times.size();
  for (std::size_t g = 0; g < groups; ++g) {
    const double* now = &series.values[piece * width + (entries.empty() ? 0 : entries[g])];
    state[value * groups + g] = *now;
    if (series.interpolation == Series::Interpolation::step) continue;
    state[slope * groups + g] = inside ? (now[width] - *now) / (series.times[next] - series.times[piece]) : 0;
    state[since * groups + g] = series.times[piece];
  }
}

std::vector<const Mobility*> mobilities(const Model& model) {
  std::vector<const Mobility*> all;
  if (model.mobility) all.push_back(&*model.mobility);
  for (const Mobility& mobility : model.more_mobility) all.push_back(&mobility);
  return all;
}

std::vector<std::size_t> System::stages_of(std::size_t compartment) const {
  const auto wait = std::ranges::find(waits, compartment, [](const Wait& each) { return each.slots[0]; });
  return wait == waits.end() ? std::vector{compartment} : wait->slots;
}

std::size_t System::incidence_slot(const std::string& transition) {
  const auto known = std::ranges::find(incidences, transition, &Incidence::transition);
  if (known != incidences.end()) return known->slot;
  incidences.push_back({transition, add_slot(fmt::format("new({})", transition))});
  return incidences.back().slot;
}

bool System::reads_state(NodeId node) const {
  return std::ranges::any_of(graph.reachable({&node, 1}), [&](NodeId id) {
    const std::size_t slot = graph[id].index;
    return is_slot(graph[id].op) && (slot < compartments || std::ranges::count(incidences, slot, &Incidence::slot) > 0);
  });
}

std::vector<std::string> System::labels(std::size_t group) const {
  std::vector<std::string> result(dimensions.size());
  for (std::size_t d = dimensions.size(); d-- > 0; group /= dimensions[d].labels.size()) {
    result[d] = dimensions[d].labels[group % dimensions[d].labels.size()];
  }
  return result;
}

std::string System::indexed(const std::string& name, std::size_t group) const {
  return dimensions.empty() ? name : fmt::format("{}[{}]", name, fmt::join(labels(group), ","));
}

std::string System::in_group(std::size_t group) const {
  return dimensions.empty() ? "" : fmt::format(" in group '{}'", fmt::join(labels(group), ","));
}

std::size_t System::stride(std::size_t dimension) const {
  std::size_t result = 1;
  for (std::size_t d = dimension + 1; d < dimensions.size(); ++d) result *= dimensions[d].labels.size();
  return result;
}

std::size_t System::add_slot(std::string name, double value) {
  if ((slots + 1) * groups() > max_state_size) {
    throw InputError(origin, fmt::format("the model's state has more than {} values", max_state_size));
  }
  slot_names.push_back(std::move(name));
  initial.insert(initial.end(), groups(), value);
  return slots++;
}

bool System::rates_vary_in_time() const {
  return std::ranges::any_of(graph.reachable(rates()), [&](NodeId id) {
    const Node node = graph[id];
    const auto holds_series = [&](const SeriesSlots& entry) { return entry.value == node.index; };
    return node.op == Op::time || (is_slot(node.op) && std::ranges::any_of(series, holds_series));
  });
}

}  // namespace epijump::detail::models
