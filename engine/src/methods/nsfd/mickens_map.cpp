#include "methods/nsfd/mickens_map.hpp"

#include <algorithm>

namespace epijump::detail::engine {
namespace {

[[noreturn]] void no_solution() {
  throw RunError("nsfd finds no positive solution for a step this long; use a smaller --dt");
}

}  // namespace

MickensMap::MickensMap(const Kinetics& kinetics) : kinetics_(kinetics) {
  Graph graph = kinetics.graph;
  std::vector<NodeId> rates = kinetics.rates();
  for (std::size_t j = 0; j < rates.size(); ++j) {
    const auto& changes = kinetics.channels[j].changes;
    const auto source = std::ranges::find_if(changes, [](const Term& term) { return term.amount < 0; });
    sources_.push_back(source == changes.end() ? std::nullopt : std::optional(source->slot));
    if (source == changes.end()) continue;
    // For an empty source, the rate per head is its limit.
    const NodeId count = graph.count(source->slot);
    const NodeId some = graph.make(Op::max, count, graph.constant(1e-30));
    rates[j] = graph.divide(graph.substitute({&rates[j], 1}, {{count, some}})[0], some);
  }
  per_capita_.emplace(graph, rates, kinetics.slots);
}

bool MickensMap::step(double t, double h, std::span<double> state) {
  const std::size_t groups = kinetics_.groups();
  per_capita_->run(t, state);
  for (std::size_t j = 0; j < sources_.size(); ++j) {
    if (!std::ranges::all_of((*per_capita_)[j], [](double rate) { return rate >= 0 && std::isfinite(rate); }))
      return false;
  }
  diagonal_.assign(state.size(), 1);
  gains_.clear();
  for (std::size_t j = 0; j < sources_.size(); ++j) {
    const Channel& channel = kinetics_.channels[j];
    for (std::size_t g = 0; g < groups; ++g) {
      const double weight = h * (*per_capita_)[j][g];
      const std::size_t from = sources_[j].value_or(0) * groups + g;
      for (const Term& change : channel.changes) {
        if (!sources_[j]) {
          state[change.slot * groups + g] += change.amount * weight;
        } else if (change.amount < 0) {
          diagonal_[from] -= change.amount * weight;
        } else {
          gains_.push_back({change.slot * groups + g, from, change.amount * weight});
        }
      }
      if (!channel.travels) continue;
      kinetics_.travel->destinations.for_row(g, [&](std::size_t to, double share) {
        gains_.push_back({from - g + to, from, share * weight});
      });
    }
  }
  constexpr std::size_t largest_dense = 400;
  state.size() <= largest_dense ? eliminate(state) : iterate(state);
  return true;
}

// Elimination without pivoting only ever adds numbers of one sign to the solution of an M-matrix, so that, unlike
// a general solver's, the result cannot come out slightly negative.
void MickensMap::eliminate(std::span<double> x) const {
  const std::size_t n = x.size();
  std::vector<double> a(n * n);
  for (std::size_t i = 0; i < n; ++i) a[i * n + i] = diagonal_[i];
  for (const Gain& gain : gains_) a[gain.to * n + gain.from] -= gain.weight;
  for (std::size_t k = 0; k < n; ++k) {
    if (!(a[k * n + k] > 0)) no_solution();
    for (std::size_t i = k + 1; i < n; ++i) {
      const double factor = a[i * n + k] / a[k * n + k];
      if (factor == 0) continue;
      for (std::size_t j = k + 1; j < n; ++j) a[i * n + j] -= factor * a[k * n + j];
      x[i] -= factor * x[k];
    }
  }
  for (std::size_t i = n; i-- > 0;) {
    for (std::size_t j = i + 1; j < n; ++j) x[i] -= a[i * n + j] * x[j];
    x[i] /= a[i * n + i];
  }
}

// Jacobi's iteration, which is positive for the same reason, and needs no more memory than the links.
void MickensMap::iterate(std::span<double> x) const {
  const std::vector<double> given(x.begin(), x.end());
  for (int sweep = 0; sweep < 100'000; ++sweep) {
    std::vector<double> next = given;
    for (const Gain& gain : gains_) next[gain.to] += gain.weight * x[gain.from];
    bool settled = true;
    for (std::size_t i = 0; i < x.size(); ++i) {
      const double value = next[i] / diagonal_[i];
      settled = settled && std::abs(value - x[i]) <= 1e-13 * std::abs(value) + 1e-30;
      x[i] = value;
    }
    if (settled) return;
  }
  no_solution();
}

}  // namespace epijump::detail::engine
