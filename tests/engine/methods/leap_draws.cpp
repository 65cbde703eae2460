#include <fmt/format.h>

#include <numbers>

#include "engine/simulation.hpp"
#include "methods/leap/diffusion_noise.hpp"
#include "methods/leap/net_flows.hpp"

namespace epijump::test {
namespace {

detail::engine::Streams numbered_streams() {
  detail::engine::Streams streams;
  for (std::size_t lane = 0; lane < detail::engine::block_lanes; ++lane)
    streams.set(lane, detail::engine::Stream(11, lane));
  return streams;
}

double moment_about(const std::vector<double>& sample, double centre, int power) {
  double sum = 0;
  for (const double x : sample) sum += std::pow(x - centre, power);
  return sum / static_cast<double>(sample.size());
}

/// What the leaves of a star gain in each layer, when `out` people are expected along each ray and `back` against it.
std::vector<double> gains_of_leaves(float out, float back, std::size_t leaves, std::size_t layers = 4) {
  using detail::engine::LayerGains;
  using detail::engine::LayerMeans;
  std::vector<detail::engine::LinkPairs> links;
  for (std::uint32_t k = 1; k < leaves; k += 4)
    links.push_back({0, {k, k + 1, k + 2, k + 3}, {out, out, out, out}, {back, back, back, back}});
  const std::vector<LayerMeans> leaving(leaves + 1, LayerMeans{1, 1, 1, 1});
  std::vector<LayerGains> gains(leaves + 1);
  auto streams = numbered_streams();
  detail::engine::add_net_flows(links, layers, leaving.data(), gains.data(), streams);
  std::vector<double> sample;
  for (std::size_t layer = 0; layer < layers; ++layer) {
    double total = gains[0][layer];
    for (std::size_t k = 1; k <= leaves; ++k) total += sample.emplace_back(static_cast<double>(gains[k][layer]));
    CHECK(total == 0);
  }
  return sample;
}

/// The draws of two channels in both halves of a step.
std::array<std::vector<double>, 4> diffusion_draws(std::size_t size, double mean, double room) {
  const detail::engine::Rows rows(4, size);
  std::fill_n(rows[0], size, 1);
  std::fill_n(rows[1], size, mean);
  std::fill_n(rows[2], size, room);
  auto streams = numbered_streams();
  detail::engine::DiffusionNoise noise(2, size);
  noise.renew(streams, rows[0], size);
  std::array<std::vector<double>, 4> found;
  for (int k = 0; k < 4; ++k) {
    noise.sample(k / 2, k % 2, streams, rows[1], rows[2], rows[3]);
    found[k].assign(rows[3], rows[3] + size);
  }
  return found;
}

/// Three compartments in two ages and some regions, where nothing happens but travel.
Model walkers(const std::vector<Link>& links, std::size_t regions) {
  Model model = toy("A = 3000\nB = 150\nC = 0", "nothing = 'A -> B : 0'");
  model.groups = {{.name = "region"}, {.name = "age", .labels = {"young", "old"}}};
  for (std::size_t i = 0; i < regions; ++i) model.groups[0].labels.push_back(fmt::format("r{}", i));
  model.mobility = {.over = "region"};
  model.mobility->links = links;
  return model;
}

}  // namespace

TEST_CASE("a net flow has the mean and variance of the difference of two Poisson counts") {
  using Means = std::pair<float, float>;
  const Means means = GENERATE(values<Means>({{0.05F, 0.01F},
                                              {0.58F, 0.01F},
                                              {0.01F, 0.6F},
                                              {0.3F, 0.31F},
                                              {2.5F, 0.5F},
                                              {7, 1},
                                              {4000, 3900},
                                              {0.04F, 0},
                                              {0, 1.5F},
                                              {30, 0}}));
  CAPTURE(means.first, means.second);
  const double mean = means.first - means.second;
  const double variance = means.first + means.second;
  const auto sample = gains_of_leaves(means.first, means.second, 250'004);
  const auto size = static_cast<double>(sample.size());
  CHECK(moment_about(sample, 0, 1) == Approx(mean).margin(sigmas * std::sqrt(variance / size)));
  CHECK(moment_about(sample, mean, 2) ==
        Approx(variance).margin(sigmas * std::sqrt((variance + 2 * variance * variance) / size)));
  if (variance > 5)
    CHECK(moment_about(sample, mean, 3) == Approx(mean).margin(sigmas * std::sqrt(20 * std::pow(variance, 3) / size)));
  if (means.first > 0 && means.second > 0) return;
  const double none = std::exp(-variance);
  CHECK(std::ranges::none_of(sample, [&](double x) { return x * mean < 0; }));
  CHECK(std::ranges::count(sample, 0) / size == Approx(none).margin(sigmas * std::sqrt(none * (1 - none) / size)));
}

TEST_CASE("the draws of sde are normal, tails included, and independent") {
  constexpr std::size_t size = 500'000;
  constexpr double mean = 100;
  auto found = diffusion_draws(size, mean, 1e6);
  std::vector<double> all;
  for (const auto& sample : found) {
    for (const double x : sample) all.push_back((x - mean) / std::sqrt(mean));
  }
  const auto n = static_cast<double>(all.size());
  CHECK(moment_about(all, 0, 2) == Approx(1).margin(sigmas * std::sqrt(2 / n)));
  for (const double z : {-4.0, -3.0, -2.0, -1.0, -0.3, 0.0, 0.6, 1.5, 2.5, 3.5}) {
    const double below = std::erfc(-z / std::numbers::sqrt2) / 2;
    const auto count = std::ranges::count_if(all, [&](double x) { return x < z; });
    CHECK(count / n == Approx(below).margin(sigmas * std::sqrt(below * (1 - below) / n)));
  }
  for (std::size_t other = 1; other < found.size(); ++other) {
    double product = 0;
    for (std::size_t i = 0; i < size; ++i) product += all[i] * all[other * size + i];
    CHECK(std::abs(product) < sigmas * std::sqrt(size));
  }
}

TEST_CASE("the draws of sde do not overdraw a destination that is nearly empty") {
  constexpr std::size_t size = 200'000;
  constexpr double mean = 2;
  constexpr double room = 0.4;
  const auto sample = diffusion_draws(size, mean, room)[1];
  CHECK(std::ranges::min(sample) >= -room);
  CHECK(moment_about(sample, 0, 1) == Approx(mean).margin(sigmas * std::sqrt(mean / size)));
  CHECK(moment_about(sample, mean, 2) == Approx(mean).margin(sigmas * std::sqrt((mean + 2 * mean * mean) / size)));
}

TEST_CASE("net flows and the draws of sde are the same on every target with fused multiply-add") {
  const auto drawn = [] {
    const auto normals = diffusion_draws(1003, 3, 1e6);
    return std::array{gains_of_leaves(0.2F, 0.3F, 1004), gains_of_leaves(9, 4, 1004, 3),
                      gains_of_leaves(0.7F, 0, 1004, 1), normals[3], diffusion_draws(1003, 3, 1)[3]};
  };
  detail::engine::use_vector_target("scalar");
  const auto expected = drawn();
  for (const auto& target : detail::engine::vector_targets()) {
    CAPTURE(target);
    detail::engine::use_vector_target(target);
    if (target != "sse4") CHECK(drawn() == expected);
  }
  detail::engine::use_vector_target(detail::engine::vector_targets()[0]);
}

// Rates that are linear make the linear noise approximation exact in its mean and variance.
TEST_CASE("crowds that travel have the exact mean and variance, beside compartments that are no crowds") {
  constexpr std::size_t regions = 7;
  std::vector<Link> links{{2, 5, 0.02}};
  for (std::size_t i = 0; i < regions; ++i) {
    const std::size_t next = (i + 1) % regions;
    links.insert(links.end(), {{i, next, 0.1}, {next, i, 0.03}, {0, i, 1e-4 * static_cast<double>(i * i)}});
  }
  Model model = walkers(links, regions);
  model.set("C[r0]", 2000);
  const Options options{.runs = 20'000, .t_end = 2, .every = 1, .quantiles = {}};
  const Result exact = run(model, {Method::lna}, {.t_end = 2, .every = 1});
  const Result result = run(model, {GENERATE(Method::hybrid, Method::sde), true}, options);
  for (const char* variable : {"A", "B", "C"}) {
    for (std::size_t g = 0; g < 2 * regions; ++g) {
      CAPTURE(variable, g);
      const double variance = std::pow(exact.sd_at(2, variable, g), 2);
      CHECK(result.mean_at(2, variable, g) ==
            Approx(exact.mean_at(2, variable, g)).margin(sigmas * std::sqrt(variance / 20'000)));
      if (variance < 10) continue;
      CHECK(std::pow(result.sd_at(2, variable, g), 2) == Approx(variance).epsilon(sigmas * std::sqrt(2.1 / 20'000)));
    }
  }
}

TEST_CASE("crowds never travel against the only link between two parts of a network") {
  const Model model = walkers({{0, 1, 0.1}, {1, 0, 0.1}, {2, 3, 0.1}, {3, 2, 0.1}, {1, 2, 5e-4}}, 4);
  std::size_t returns = 0;
  const auto look = [&](const Run& path) {
    const auto upstream = [&](std::size_t k) {
      return path.values[path.grid.index(k, 0, 0)] + path.values[path.grid.index(k, 0, 2)];
    };
    for (std::size_t k = 1; k < path.grid.times.size(); ++k) returns += upstream(k) > upstream(k - 1);
  };
  run(model, {Method::hybrid, true}, {.runs = 20, .t_end = 50, .every = 1, .on_run = look});
  CHECK(returns == 0);
}

}  // namespace epijump::test
