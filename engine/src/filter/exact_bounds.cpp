#include "filter/exact_bounds.hpp"

#include <algorithm>

namespace epijump::detail::engine {
namespace {

/// All signed sums of so many observed values are tried. Of more, each is tried alone and in pairs.
constexpr std::size_t most_in_any_sum = 6;
/// A sum may pass its limit by this share, which rounding explains.
constexpr double limit_rounding = 1e-8;

/// An observed value that is `offset` plus `weights` times the state.
struct LinearValue {
  std::size_t position;
  double offset;
  std::vector<double> weights;
};

using Signs = std::vector<int>;

bool is_linear_in_state(const System& system, NodeId root) {
  const Graph& graph = system.graph;
  return std::ranges::all_of(graph.reachable({&root, 1}), [&](NodeId id) {
    const Node node = graph[id];
    if (is_slot(node.op)) return system.reads_state(id);
    if (node.op == Op::multiply) return graph.is_fixed(node.operands[0]) || graph.is_fixed(node.operands[1]);
    return graph.is_fixed(id) || is_coupling(node.op) || node.op == Op::add || node.op == Op::subtract;
  });
}

std::vector<LinearValue> exact_linear_values(const Job& job, std::size_t cells) {
  Recorder recorder(job.system, job.observation);
  std::vector<double> state(job.system.state_size());
  std::vector<LinearValue> values;
  for (std::size_t k = 0; k < job.observation.laws.size() * cells; ++k) {
    const Observation::Noisy& law = job.observation.laws[k / cells];
    if (law.family != Family::exact || !is_linear_in_state(job.system, job.observation.variables[law.arguments[0]]))
      continue;
    LinearValue& value = values.emplace_back(LinearValue{k, recorder.laws(0, state.data())[k].arguments[0], {}});
    for (double& entry : state) {
      entry = 1;
      value.weights.push_back(recorder.laws(0, state.data())[k].arguments[0] - value.offset);
      entry = 0;
    }
  }
  return values;
}

std::vector<Signs> signed_sums(std::size_t values) {
  const std::size_t most_terms = values <= most_in_any_sum ? values : 2;
  std::vector<Signs> sums{Signs(values)};
  for (std::size_t k = 0; k < values; ++k) {
    for (std::size_t earlier = sums.size(); earlier-- > 0;) {
      if (values - std::ranges::count(sums[earlier], 0) == most_terms) continue;
      for (const int sign : {-1, 1}) sums.emplace_back(Signs(sums[earlier]))[k] = sign;
    }
  }
  sums.erase(sums.begin());
  return sums;
}

}  // namespace

ExactBounds::ExactBounds(const Job& job, const Kinetics& kinetics, const DataTable& data) : data_(data) {
  const auto values = exact_linear_values(job, data.cells);
  std::vector<bool> set_by_event(job.system.slots);
  for (const Intervention& event : job.system.events) {
    for (const auto& assignment : event.assignments) set_by_event[assignment.slot] = true;
  }
  for (const Signs& signs : signed_sums(values.size())) {
    Bound bound;
    std::vector<double> weights(kinetics.slots);
    for (std::size_t k = 0; k < values.size(); ++k) {
      if (signs[k] == 0) continue;
      bound.of_data.push_back({values[k].position, 1.0 * signs[k]});
      bound.offset += signs[k] * values[k].offset;
      for (std::size_t i = 0; i < weights.size(); ++i) weights[i] += signs[k] * values[k].weights[i];
    }
    for (std::size_t i = 0; i < weights.size(); ++i) {
      if (weights[i] != 0) bound.of_state.push_back({i, weights[i]});
    }
    const auto lowers = [&](const Channel& channel) {
      double change = 0;
      for (const auto [slot, amount] : channel.changes) change += weights[slot] * amount;
      return change < 0;
    };
    const auto jumps = [&](const Term& term) -> bool { return set_by_event[term.slot / job.system.groups()]; };
    if (std::ranges::none_of(kinetics.channels, lowers) && std::ranges::none_of(bound.of_state, jumps))
      bounds_.push_back(std::move(bound));
  }
}

void ExactBounds::aim_at(std::size_t row) {
  for (Bound& bound : bounds_) {
    bound.limit = -bound.offset;
    for (const auto [position, sign] : bound.of_data)
      bound.limit += sign * data_.values[row * data_.observables * data_.cells + position];
    bound.limit = std::isnan(bound.limit) ? INFINITY : bound.limit + limit_rounding * (1 + std::abs(bound.limit));
  }
}

bool ExactBounds::allow(std::span<const double> state) const {
  return std::ranges::all_of(bounds_, [&](const Bound& bound) {
    double sum = 0;
    for (const auto [entry, weight] : bound.of_state) sum += weight * state[entry];
    return sum <= bound.limit;
  });
}

}  // namespace epijump::detail::engine
