#include "methods/nsfd/mickens_map.hpp"

#include <algorithm>

#include "job/work.hpp"

namespace epijump::detail::engine {
namespace {

/// For an empty source, the rate per head is its limit, which is taken at this count.
constexpr double nearly_empty = 1e-30;
/// Above this many counts, iterating is quicker than eliminating.
constexpr std::size_t largest_dense = 400;
/// Jacobi's iteration needs about 30 sweeps for each time that a person goes round a cycle within the step.
constexpr int most_jacobi_sweeps = 100'000;
constexpr double jacobi_tolerance = 1e-13;

[[noreturn]] void no_solution() {
  throw RunError("nsfd finds no positive solution for a step this long; use a smaller --dt");
}

}  // namespace

MickensMap::MickensMap(const Kinetics& kinetics, std::size_t first_side_slot)
    : kinetics_(kinetics), split_rates_(kinetics.channels.size()) {
  Graph graph = kinetics.graph;
  std::vector<NodeId> rates = kinetics.rates();
  const auto is_side = [&](NodeId id) { return is_slot(graph[id].op) && graph[id].index >= first_side_slot; };
  for (std::size_t j = 0; j < kinetics.channels.size(); ++j) {
    const bool switched =
        first_side_slot < kinetics.slots && std::ranges::any_of(graph.reachable({&rates[j], 1}), is_side);
    // The formula of one side may turn negative on the other.
    if (switched) rates[j] = graph.make(Op::max, rates[j], graph.constant(0));
    const auto& changes = kinetics.channels[j].changes;
    const auto source = std::ranges::find_if(changes, [](const Term& term) { return term.amount < 0; });
    sources_.push_back(source == changes.end() ? std::nullopt : std::optional(source->slot));
    if (source == changes.end()) continue;
    const NodeId rate = rates[j];
    const NodeId count = graph.count(source->slot);
    const NodeId some = graph.make(Op::max, count, graph.constant(nearly_empty));
    const NodeId whole = graph.substitute({&rate, 1}, {{count, some}})[0];
    rates[j] = graph.divide(whole, some);
    if (!switched) continue;
    const NodeId when_empty = graph.substitute({&rate, 1}, {{count, graph.constant(0)}})[0];
    const NodeId defined =
        graph.make(Op::select, graph.make(Op::equal, when_empty, when_empty), when_empty, graph.constant(0));
    const NodeId fixed = graph.make(Op::min, defined, whole);
    split_rates_[j] = rates.size();
    rates.push_back(fixed);
    rates.push_back(graph.divide(graph.subtract(whole, fixed), some));
  }
  per_capita_.emplace(graph, rates, kinetics.slots);
}

bool MickensMap::step(double t, double h, std::span<const double> extended, std::span<double> state,
                      std::span<const char> explicit_losses) {
  const std::size_t groups = kinetics_.groups();
  per_capita_->run(t, extended);
  for (std::size_t j = 0; j < sources_.size(); ++j) {
    if (!std::ranges::all_of((*per_capita_)[j], [](double rate) { return rate >= 0 && std::isfinite(rate); }))
      return false;
  }
  diagonal_.assign(state.size(), 1);
  explicit_loss_.assign(explicit_losses.size(), 0);
  gains_.clear();
  for (std::size_t j = 0; j < sources_.size(); ++j) {
    const Channel& channel = kinetics_.channels[j];
    for (std::size_t g = 0; g < groups; ++g) {
      double weight = h * (*per_capita_)[j][g];
      const std::size_t from = sources_[j].value_or(0) * groups + g;
      if (const auto split = split_rates_[j]; split && explicit_losses[from]) {
        const double firings = h * (*per_capita_)[*split][g];
        for (const Term& change : channel.changes) state[change.slot * groups + g] += change.amount * firings;
        explicit_loss_[from] += firings;
        weight = h * (*per_capita_)[*split + 1][g];
      }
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
      kinetics_.travel_of(channel).destinations.for_row(g, [&](std::size_t to, double share) {
        gains_.push_back({from - g + to, from, share * weight});
      });
    }
  }
  if (state.size() <= largest_dense) {
    eliminate(state);
  } else {
    iterate(state);
  }
  return true;
}

// Elimination without pivoting only ever adds numbers of one sign to the solution of an M-matrix, so that, unlike
// a general solver's, the result cannot come out slightly negative.
void MickensMap::eliminate(std::span<double> x) {
  const std::size_t n = x.size();
  work_ += sweep_work(n * n);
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
void MickensMap::iterate(std::span<double> x) {
  const std::vector<double> given(x.begin(), x.end());
  for (int sweep = 0; sweep < most_jacobi_sweeps; ++sweep) {
    work_ += sweep_work(x.size() + gains_.size());
    std::vector<double> next = given;
    for (const Gain& gain : gains_) next[gain.to] += gain.weight * x[gain.from];
    bool settled = true;
    for (std::size_t i = 0; i < x.size(); ++i) {
      const double value = next[i] / diagonal_[i];
      settled = settled && std::abs(value - x[i]) <= jacobi_tolerance * std::abs(value) + nearly_empty;
      x[i] = value;
    }
    if (settled) return;
  }
  no_solution();
}

}  // namespace epijump::detail::engine
