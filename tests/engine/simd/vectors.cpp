#include <boost/random/binomial_distribution.hpp>
#include <boost/random/poisson_distribution.hpp>
#include <map>
#include <numbers>

#include "engine/simulation.hpp"
#include "random/quantiles.hpp"
#include "random/samplers.hpp"
#include "simd/vector_evaluator.hpp"

namespace epijump::test {
namespace {

using detail::engine::Law;

std::vector<double> draws(Law law, std::size_t size, double a = 0, double b = 0) {
  detail::engine::Streams streams;
  for (std::size_t lane = 0; lane < detail::engine::block_lanes; ++lane)
    streams.set(lane, detail::engine::Stream(7, lane));
  const detail::engine::Rows rows(3, size);
  std::fill_n(rows[0], size, a);
  std::fill_n(rows[1], size, b);
  detail::engine::sample(law, streams, rows[0], rows[1], rows[2], size);
  return {rows[2], rows[2] + size};
}

/// Pearson's test of counts against their probabilities; the rest of the probability is one more cell.
void check_counts(const std::vector<double>& counts, const std::vector<double>& probabilities, double size) {
  double statistic = 0;
  double cells = 0;
  double other_count = size;
  double other_expected = size;
  for (std::size_t k = 0; k < counts.size(); ++k) {
    const double expected = probabilities[k] * size;
    if (expected < 10) continue;
    statistic += std::pow(counts[k] - expected, 2) / expected;
    ++cells;
    other_count -= counts[k];
    other_expected -= expected;
  }
  CHECK(std::abs(other_count - other_expected) < sigmas * std::sqrt(std::abs(other_expected)) + 3);
  // Wilson and Hilferty's approximation.
  CHECK(statistic < cells * std::pow(1 - 2 / (9 * cells) + sigmas * std::sqrt(2 / (9 * cells)), 3));
}

/// Cells of equal probability in the middle, and of halving probability far into both tails.
void check_continuous(const std::vector<double>& sample, double (*below)(double)) {
  std::vector<double> middle(200);
  std::vector<double> low(40);
  std::vector<double> high(40);
  std::vector<double> halving(40);
  for (const double x : sample) {
    const double p = below(x);
    ++middle[std::min(199, static_cast<int>(p * 200))];
    ++low[std::min(39, -1 - std::ilogb(std::min(p, 0.9)))];
    ++high[std::min(39, -1 - std::ilogb(std::min(1 - p, 0.9)))];
  }
  for (int k = 0; k < 40; ++k) halving[k] = std::ldexp(0.5, -k);
  const auto size = static_cast<double>(sample.size());
  check_counts(middle, std::vector(200, 0.005), size);
  check_counts(low, halving, size);
  check_counts(high, halving, size);
}

template <class LogProbability>
void check_discrete(const std::vector<double>& sample, double mean, double sd, LogProbability log_probability) {
  const double first = std::max(0.0, std::floor(mean - 6 * sd));
  std::vector<double> counts(static_cast<std::size_t>(12 * sd) + 5);
  std::vector<double> probabilities;
  for (const double x : sample) {
    if (x != std::floor(x) || x < 0) FAIL("not a count: " << x);
    if (x >= first && x - first < static_cast<double>(counts.size())) ++counts[static_cast<std::size_t>(x - first)];
  }
  for (std::size_t k = 0; k < counts.size(); ++k)
    probabilities.push_back(std::exp(log_probability(first + static_cast<double>(k))));
  check_counts(counts, probabilities, static_cast<double>(sample.size()));
}

double normal_below(double x) { return std::erfc(-x / std::numbers::sqrt2) / 2; }

std::vector<double> standardised(std::vector<double> sample, double mean, double variance) {
  for (double& x : sample) x = (x - mean) / std::sqrt(variance);
  return sample;
}

template <class Distribution>
void check_against_boost(const std::vector<double>& sample, Distribution distribution) {
  detail::engine::Stream stream(8);
  std::vector<double> theirs(20'000);
  for (double& x : theirs) x = static_cast<double>(distribution(stream));
  CHECK(kolmogorov_distance({sample.begin(), sample.begin() + 20'000}, theirs) < kolmogorov_limit(10'000));
}

}  // namespace

TEST_CASE("the continuous samplers follow their laws, tails included") {
  detail::engine::use_vector_target(detail::engine::vector_targets()[0]);
  constexpr std::size_t size = 4'000'000;
  check_continuous(draws(Law::uniform, size), [](double x) { return x; });
  check_continuous(draws(Law::exponential, size), [](double x) { return -std::expm1(-x); });
  check_continuous(draws(Law::normal, size), normal_below);
}

TEST_CASE("Poisson draws follow the exact law and Boost's sampler") {
  const double mean = GENERATE(0.003, 0.8, 9.99, 10.0, 14.5, 120.3, 50'000.5);
  CAPTURE(mean);
  const auto sample = draws(Law::poisson, 1'000'000, mean);
  check_discrete(sample, mean, std::sqrt(mean),
                 [&](double k) { return k * std::log(mean) - mean - std::lgamma(k + 1); });
  check_against_boost(sample, boost::random::poisson_distribution<std::int64_t>(mean));
}

TEST_CASE("Poisson draws are the exact quantiles of the normal draws behind them") {
  const double mean = GENERATE(10.0, 13.7, 30.0, 400.5);
  constexpr std::size_t size = 200'000;
  const auto normals = draws(Law::normal, size);
  const auto counts = draws(Law::poisson, size, mean);
  std::vector<double> below{0};
  for (double k = 0; k < 3 * mean + 30; ++k)
    below.push_back(below.back() + std::exp(k * std::log(mean) - mean - std::lgamma(k + 1)));
  std::size_t wrong = 0;
  for (std::size_t i = 0; i < size; ++i) {
    const auto k = static_cast<std::size_t>(counts[i]);
    wrong += !(below[k] < normal_below(normals[i]) && normal_below(normals[i]) <= below[k + 1]);
  }
  CHECK(wrong == 0);
  // Beyond the reach of a sample: at 8 standard deviations, from a guess that is far off.
  CHECK(detail::engine::poisson_quantile(mean, -8, mean) ==
        std::ranges::lower_bound(below, normal_below(-8)) - below.begin() - 1);
}

TEST_CASE("waiting times are the logarithms of their uniforms") {
  const auto waits = draws(Law::exponential, 1000 * detail::engine::block_lanes);
  detail::engine::Stream stream(7, 0);
  for (std::size_t i = 0; i < waits.size(); i += detail::engine::block_lanes) {
    const double exact = -std::log((static_cast<double>(stream() >> 12) + 0.5) * 0x1p-52);
    REQUIRE(std::abs(waits[i] / exact - 1) < 1e-13);
  }
}

TEST_CASE("binomial draws follow the exact law and Boost's sampler") {
  const auto trial =
      GENERATE(std::pair(1.0, 0.3), std::pair(12.0, 0.9), std::pair(20.0, 0.5), std::pair(100.0, 0.0999),
               std::pair(1000.0, 0.97), std::pair(1e6, 0.31), std::pair(1e10, 3e-10), std::pair(1e10, 4e-9));
  const double n = trial.first;
  const double p = trial.second;
  CAPTURE(n, p);
  const Law law = GENERATE(Law::binomial, Law::trials, Law::departures);
  CAPTURE(law);
  const auto sample = draws(law, 1'000'000, n, law == Law::departures ? -std::log1p(-p) : p);
  check_discrete(sample, n * p, std::sqrt(n * p * (1 - p)), [&](long double k) {
    return k > n ? -INFINITY
                 : std::lgamma(n + 1.0L) - std::lgamma(k + 1) - std::lgamma(n - k + 1) + k * std::log(p) +
                       (n - k) * std::log1p(-p);
  });
  check_against_boost(sample, boost::random::binomial_distribution<std::int64_t>(static_cast<std::int64_t>(n), p));
}

TEST_CASE("binomial draws by inversion are the exact quantiles of the normal draws behind them") {
  const double mean = GENERATE(6.01, 9.3, 40.0, 700.5);
  const double n = std::ceil(mean * GENERATE(2.0, 3.7, 50.0, 1e9));
  const double p = mean / n;
  CAPTURE(n, p);
  constexpr std::size_t size = 100'000;
  const auto normals = draws(Law::normal, size);
  const auto counts = draws(Law::trials, size, n, p);
  std::vector<long double> below{0};
  long double probability = std::exp(n * std::log1p(-static_cast<long double>(p)));
  for (double k = 0; k < 3 * mean + 30; ++k) {
    below.push_back(below.back() + probability);
    probability *= (n - k) / (k + 1) * p / (1 - p);
  }
  std::size_t wrong = 0;
  for (std::size_t i = 0; i < size; ++i) {
    const auto k = static_cast<std::size_t>(counts[i]);
    wrong += !(below[k] < normal_below(normals[i]) && normal_below(normals[i]) <= below[k + 1]);
  }
  CHECK(wrong == 0);
}

TEST_CASE("discrete draws are right far beyond 32 bits") {
  check_continuous(standardised(draws(Law::poisson, 500'000, 4e15), 4e15, 4e15), normal_below);
  check_continuous(standardised(draws(Law::binomial, 500'000, 8e15, 0.25), 2e15, 1.5e15), normal_below);
  const auto most = draws(Law::trials, 500'000, 0x1p53, 0.75);
  check_continuous(standardised(most, 0x3p51, 0x3p49), normal_below);
  const auto odd = std::ranges::count_if(most, [](double x) { return std::fmod(x, 2) == 1; });
  CHECK(odd == Approx(250'000).margin(sigmas * std::sqrt(125'000)));
}

TEST_CASE("the hybrid and diffusion draws have the mean and variance of a Poisson count") {
  const Law law = GENERATE(Law::hybrid, Law::diffusion);
  const double mean = GENERATE(0.05, 3.0, 5.0, 10.0, 500.0);
  const double room = GENERATE(0.0, 0.4, 1e6);
  CAPTURE(law, mean, room);
  double sum = 0;
  double squares = 0;
  double lowest = 0;
  constexpr double size = 500'000;
  for (const double x : draws(law, size, mean, room)) {
    sum += x;
    squares += (x - mean) * (x - mean);
    lowest = std::min(lowest, x);
  }
  CHECK(sum / size == Approx(mean).margin(sigmas * std::sqrt(mean / size)));
  CHECK(squares / size == Approx(mean).margin(sigmas * std::sqrt((mean + 2 * mean * mean) / size)));
  if (law == Law::hybrid || mean < 10) CHECK(lowest >= -room);
}

TEST_CASE("every target with fused multiply-add draws the same numbers") {
  const Law law = GENERATE(Law::exponential, Law::normal, Law::poisson, Law::binomial, Law::hybrid, Law::diffusion,
                           Law::trials, Law::departures, Law::gamma);
  const double size = GENERATE(3.0, 60.0);
  detail::engine::use_vector_target("scalar");
  const auto expected = draws(law, 1003, size, 0.4);
  for (const auto& target : detail::engine::vector_targets()) {
    CAPTURE(law, size, target);
    detail::engine::use_vector_target(target);
    if (target != "sse4") CHECK(draws(law, 1003, size, 0.4) == expected);
  }
  detail::engine::use_vector_target(detail::engine::vector_targets()[0]);
}

TEST_CASE("joining instructions changes no result") {
  using detail::engine::Op;
  constexpr std::size_t size = 43;
  detail::engine::Stream stream(3);
  const detail::engine::Rows rows(3, size);
  for (std::size_t i = 0; i < 3 * size; ++i) rows[i % 3][i / 3] = i % 17 == 0 ? NAN : 4 * stream.uniform() - 2;
  for (int trial = 0; trial < 300; ++trial) {
    detail::engine::Graph graph;
    std::vector<detail::engine::NodeId> nodes{graph.variable(0), graph.variable(1), graph.variable(2),
                                              graph.constant(0.7)};
    const auto any_node = [&] { return stream() % 2 == 0 ? nodes.back() : nodes[stream() % nodes.size()]; };
    for (int k = 0; k < 12; ++k) {
      const Op op = std::array{Op::add, Op::subtract, Op::multiply, Op::min, Op::max, Op::divide}[stream() % 6];
      const detail::engine::NodeId a = any_node();
      nodes.push_back(graph.make(op, a, any_node()));
    }
    const std::array roots{nodes.back(), any_node()};
    const detail::engine::VectorEvaluator machine(detail::engine::Tape(graph, roots, 3), size, rows.pointers(),
                                                  nullptr);
    detail::engine::GroupEvaluator plain(graph, roots, 3);
    machine.run(size);
    for (std::size_t i = 0; i < 2 * size; ++i) {
      plain.run(0, 0, rows[0] + i / 2, rows.stride());
      const double found = machine[i % 2][i / 2];
      const double expected = plain[i % 2];
      if (found != expected && !(std::isnan(found) && std::isnan(expected)))
        FAIL("trial " << trial << ": " << found << ", not " << expected);
    }
  }
  SUCCEED();
}

TEST_CASE("the vector machine gives what the scalar operations give") {
  using detail::engine::Op;
  const std::vector<double> values{0, 1, -1, 0.3, -2.5, 3, 1e-310, 77.7, -720, 720, 1e305, INFINITY, -INFINITY, NAN};
  const std::size_t n = values.size();
  const std::size_t size = n * n;
  const detail::engine::Rows rows(3, size);
  for (std::size_t i = 0; i < size; ++i) {
    rows[0][i] = values[i / n];
    rows[1][i] = values[i % n];
    rows[2][i] = 5;
  }
  for (const auto& target : detail::engine::vector_targets()) {
    detail::engine::use_vector_target(target);
    for (auto op = Op::negate; op <= Op::select; op = static_cast<Op>(static_cast<int>(op) + 1)) {
      if (detail::engine::is_coupling(op)) continue;
      detail::engine::Graph graph;
      const detail::engine::NodeId a = graph.variable(0);
      const detail::engine::NodeId b = graph.variable(1);
      const detail::engine::NodeId root = graph.make(op, a, b, graph.variable(2));
      const detail::engine::VectorEvaluator machine(detail::engine::Tape(graph, {&root, 1}, 3), size, rows.pointers(),
                                                    nullptr);
      machine.run(size);
      for (std::size_t i = 0; i < size; ++i) {
        const double expected = detail::engine::apply(op, rows[0][i], rows[1][i], 5);
        const double found = machine[0][i];
        const bool wave = op == Op::sin || op == Op::cos;
        const double slack = 1e-15 * (wave ? 1 + std::abs(rows[0][i]) : std::abs(expected));
        if (found == expected || (std::isnan(found) && std::isnan(expected)) || std::abs(found - expected) <= slack)
          continue;
        FAIL_CHECK(target << ": operation " << static_cast<int>(op) << " of " << rows[0][i] << " and " << rows[1][i]
                          << " gave " << found);
      }
    }
  }
  detail::engine::use_vector_target(detail::engine::vector_targets()[0]);
}

}  // namespace epijump::test
