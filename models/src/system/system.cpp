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

double SeriesSlots::store(double t, std::span<double> state, std::size_t groups) const {
  const auto fill = [&](std::size_t slot, double x) { std::fill_n(&state[slot * groups], groups, x); };
  const std::size_t next = std::ranges::upper_bound(series.times, t) - series.times.begin();
  const std::size_t piece = next == 0 ? 0 : next - 1;
  fill(value, series.values[piece]);
  if (series.interpolation == Series::Interpolation::step) return series.values[piece];
  const bool inside = next > 0 && next < series.times.size();
  const double rise =
      inside ? (series.values[next] - series.values[piece]) / (series.times[next] - series.times[piece]) : 0;
  fill(slope, rise);
  fill(since, series.times[piece]);
  return series.values[piece] + rise * (t - series.times[piece]);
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
