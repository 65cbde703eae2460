#include "filter/weigher.hpp"

#include <algorithm>

#include "models/digest.hpp"

namespace epijump::detail::engine {
namespace {

/// Room for the counts that a large outbreak has in one row, within the cache.
constexpr std::size_t remembered_places = 4096;
/// States seldom agree in more entries than these.
constexpr std::size_t most_remembered_entries = 12;
/// A weight this far below the largest is zero. The vector exponential goes no further.
constexpr double least_exponent = -700;

Tape exponential_tape() {
  Graph graph;
  const NodeId x = graph.variable(0);
  const NodeId least = graph.constant(least_exponent);
  const NodeId root =
      graph.multiply(graph.make(Op::less, least, x), graph.make(Op::exp, graph.make(Op::max, x, least)));
  return {graph, {&root, 1}, 1};
}

template <class Visit>
void for_each_datum(const Job& job, const DataTable& data, std::size_t row, std::span<const ProbabilityLaw> laws,
                    Visit visit) {
  for (std::size_t k = 0; k < laws.size(); ++k) {
    const double value = data.values[row * laws.size() + k];
    if (std::isnan(value)) continue;
    if (laws[k].fault()) throw invalid_observation(job.observation.laws[k / data.cells], laws[k], data.times[row]);
    visit(Datum{k, value});
  }
}

}  // namespace

std::vector<Datum> data_of_row(const Job& job, const DataTable& data, std::size_t row,
                               std::span<const ProbabilityLaw> laws) {
  std::vector<Datum> observed;
  for_each_datum(job, data, row, laws, [&](Datum datum) { observed.push_back(datum); });
  return observed;
}

double log_likelihood_of_row(const Job& job, const DataTable& data, std::size_t row,
                             std::span<const ProbabilityLaw> laws) {
  double sum = 0;
  for_each_datum(job, data, row, laws, [&](Datum datum) { sum += laws[datum.law].log_density(datum.value); });
  if (sum < INFINITY) return sum;
  throw RunError(InputError(data.origins[row], "the density of an observation is infinite at this row's value").what());
}

std::array<double, 2> normal_moments(const ProbabilityLaw& law) {
  if (law.family == Family::rounded_normal) return {law.arguments[0], law.arguments[1] * law.arguments[1]};
  return {law.mean(), law.variance()};
}

Weigher::Weigher(const Job& job, const DataTable& data)
    : job_(job),
      data_(data),
      recorder_(job.system, job.observation),
      exponentials_(exponential_tape(), block_lanes, logarithms_.pointers(), nullptr) {
  const System& system = job.system;
  for (const std::size_t slot : Tape(system.graph, job.observation.variables, system.slots).read) {
    for (std::size_t g = 0; g < system.groups(); ++g) read_.push_back(slot * system.groups() + g);
  }
  if (read_.size() <= most_remembered_entries && job.traits.whole_counts)
    memory_.resize(remembered_places * (read_.size() + 2));
}

double Weigher::compute(std::size_t row, double t, const double* state) {
  if (job_.observation.clips) {
    clipped_.assign(state, state + job_.system.state_size());
    for (const std::size_t entry : job_.observation.incidences) clipped_[entry] = std::max(clipped_[entry], 0.0);
    state = clipped_.data();
  }
  return log_likelihood_of_row(job_, data_, row, recorder_.laws(t, state));
}

double Weigher::log_likelihood(std::size_t row, double t, const double* state) {
  if (memory_.empty()) return compute(row, t, state);
  Digest digest;
  for (const std::size_t entry : read_) digest(state[entry]);
  double* const place = &memory_[digest(row).value() % remembered_places * (read_.size() + 2)];
  const auto mark = static_cast<double>(static_cast<std::int64_t>(row) + 1);
  bool known = place[1] == mark;
  for (std::size_t k = 0; k < read_.size(); ++k) known &= place[k + 2] == state[read_[k]];
  if (known) return place[0];
  place[0] = compute(row, t, state);
  place[1] = mark;
  for (std::size_t k = 0; k < read_.size(); ++k) place[k + 2] = state[read_[k]];
  return place[0];
}

double Weigher::normalise(std::span<double> weights) {
  double largest = -INFINITY;
  const double* const values = weights.data();
#pragma omp simd reduction(max : largest)
  for (std::size_t i = 0; i < weights.size(); ++i) largest = values[i] > largest ? values[i] : largest;
  if (std::isinf(largest)) {
    std::ranges::fill(weights, 0.0);
    return largest;
  }
  for (std::size_t first = 0; first < weights.size(); first += block_lanes) {
    const std::size_t count = std::min(block_lanes, weights.size() - first);
    double* const logarithms = logarithms_[0];
#pragma omp simd
    for (std::size_t i = 0; i < count; ++i) logarithms[i] = values[first + i] - largest;
    exponentials_.run(count);
    std::copy_n(exponentials_[0], count, &weights[first]);
  }
  return largest;
}

}  // namespace epijump::detail::engine
