#include "engine/dynamics.hpp"

#include <algorithm>

#include "simd/sparse_product.hpp"

namespace epijump::detail::engine {

Dynamics::Dynamics(const Kinetics& kinetics)
    : kinetics_(kinetics),
      evaluator_(kinetics.graph, kinetics.rates(), kinetics.slots),
      rates_(kinetics.channels.size() * kinetics.groups()),
      arrivals_(kinetics.travel.empty() ? 0 : rates_.size()) {}

std::span<const double> Dynamics::rates(double t, std::span<const double> state) {
  evaluator_.run(t, state);
  for (std::size_t j = 0; j < kinetics_.channels.size(); ++j) {
    std::ranges::copy(evaluator_[j], &rates_[j * kinetics_.groups()]);
  }
  return rates_;
}

void Dynamics::drift(double t, std::span<const double> state, std::span<double> result) {
  const std::size_t groups = kinetics_.groups();
  rates(t, state);
  std::ranges::fill(result, 0.0);
  for (std::size_t kind = 0; kind < kinetics_.travel.size(); ++kind) {
    std::vector<Coupling::Pair> journeys;
    for (std::size_t j = 0; j < kinetics_.channels.size(); ++j) {
      const Channel& channel = kinetics_.channels[j];
      if (channel.travels && channel.mobility == kind)
        journeys.push_back({&rates_[j * groups], &arrivals_[j * groups]});
    }
    if (!journeys.empty()) multiply_together(kinetics_.travel[kind]->arrivals, journeys, groups);
  }
  for (std::size_t j = 0; j < kinetics_.channels.size(); ++j) {
    const Channel& channel = kinetics_.channels[j];
    const double* rate = &rates_[j * groups];
    for (const auto [slot, amount] : channel.changes) {
      if (slot * groups >= result.size()) continue;
      double* change = &result[slot * groups];
      for (std::size_t g = 0; g < groups; ++g) change[g] += amount * rate[g];
      if (!channel.travels) continue;
      for (std::size_t g = 0; g < groups; ++g) change[g] += arrivals_[j * groups + g];
    }
  }
}

}  // namespace epijump::detail::engine
