#include <fmt/format.h>

#include "engine/simulation.hpp"

namespace epijump::test {
namespace {

std::vector<double> major_peak_times(const std::vector<Outcome>& outcomes) {
  std::vector<double> times;
  for (const Outcome& outcome : outcomes) {
    if (outcome.infections > 1000) times.push_back(outcome.peak_time);
  }
  return times;
}

/// Regions on a ring, the first of them linked to all, with infection in the second.
Model ring(int regions, double people) {
  Model model = fixture_model("sir");
  model.groups = {{.name = "region"}};
  model.mobility = {.over = "region"};
  for (int i = 0; i < regions; ++i) {
    const std::size_t here = i;
    const std::size_t next = (i + 1) % regions;
    model.groups[0].labels.push_back(fmt::format("r{}", i));
    model.mobility->links.insert(model.mobility->links.end(),
                                 {{here, next, 0.01}, {next, here, 0.004}, {0, here, 0.001 * (1 + i % 3)}});
  }
  model.set("S", people);
  model.set("I", 0);
  model.set("I[r1]", 20);
  return model;
}

}  // namespace

TEST_CASE("the leaping methods are accurate on a million people at their default settings") {
  const Model model = fixture_model("sir-million");
  // At this size the linear noise approximation is within 0.03% of the peak of the true mean.
  const Result limit = run(model, {Method::lna});
  const Method method = GENERATE(Method::sde, Method::tau, Method::hybrid);
  const Result result = run(model, {method}, {.runs = 20'000, .quantiles = {}});
  for (const char* variable : {"S", "I", "R"}) {
    double peak = 0;
    double mean_error = 0;
    double sd_error = 0;
    for (const double t : limit.grid.times) {
      peak = std::max(peak, limit.mean_at(t, variable));
      mean_error = std::max(mean_error, std::abs(result.mean_at(t, variable) - limit.mean_at(t, variable)));
      if (t > 0 && limit.mean_at(t, variable) > 1000)
        sd_error = std::max(sd_error, std::abs(result.sd_at(t, variable) / limit.sd_at(t, variable) - 1));
    }
    CAPTURE(to_string(method), variable);
    CHECK(mean_error < 0.002 * peak);
    CHECK(sd_error < 0.03);
  }
}

TEST_CASE("the drift of a leap converges at order four, and its variance at order two") {
  const Method method = GENERATE(Method::sde, Method::tau, Method::hybrid);
  CAPTURE(to_string(method));
  const Model sir = fixture_model("sir-million");
  const double limit = run(sir, {Method::ode}, {.t_end = 24, .every = 24}).mean_at(24, "I");
  const auto drift_error = [&](double dt) {
    return std::abs(
        run(sir, {method}, {.runs = 400, .t_end = 24, .every = 24, .dt = dt, .scale = 1e9}).mean_at(24, "I") / 1e9 -
        limit);
  };
  CHECK(std::log2(drift_error(2) / drift_error(1)) == Approx(4).margin(0.4));

  // A pure birth process: the variance is X e^t (e^t - 1). Its estimate is good to 0.14% here.
  const Model births = toy("X = 1e6", "birth = 'X -> 2 X : X'");
  const auto variance_error = [&](double dt) {
    const double sd =
        run(births, {method}, {.runs = 1'000'000, .t_end = 1, .every = 1, .dt = dt, .quantiles = {}}).sd_at(1, "X");
    return std::abs(sd * sd / (1e6 * std::exp(1) * std::expm1(1)) - 1);
  };
  const double coarse = variance_error(1);
  const double fine = variance_error(0.5);
  CHECK(coarse / (fine + sigmas * 0.0014) > 2.5);
  CHECK(coarse / (fine - sigmas * 0.0014) < 5.5);
}

TEST_CASE("hybrid gets the chance and the timing of an outbreak from one case") {
  const Model model = fixture_model("sir-spark");
  const auto times = major_peak_times(outcomes_of(model, {Method::hybrid}, {.runs = 100'000, .t_end = 150}));
  CHECK(static_cast<double>(times.size()) / 100'000 == Approx(2.0 / 3).margin(0.006));

  Model smaller = model;
  smaller.set("S", 49'999);
  const auto exact = major_peak_times(outcomes_of(smaller, {Method::ssa}, {.runs = 9000, .t_end = 100}));
  const auto found =
      major_peak_times(outcomes_of(smaller, {Method::hybrid}, {.runs = 30'000, .seed = 2, .t_end = 100}));
  CHECK(kolmogorov_distance(exact, found) <
        kolmogorov_limit(1 / (1 / static_cast<double>(exact.size()) + 1 / static_cast<double>(found.size()))));
}

TEST_CASE("leaps alone get early extinction nearly right") {
  const Way way = GENERATE(Way{Method::tau}, Way{Method::tau, true}, Way{Method::hybrid, true});
  double died = 0;
  for (const Outcome& outcome :
       outcomes_of(fixture_model("sir-spark"), way, {.runs = 40'000, .t_end = 30, .every = 30}))
    died += outcome.final_infected == 0;
  // Of a linear birth and death process, by t = 30.
  const double growth = std::exp(0.2 * 30);
  const double expected = 0.1 * (growth - 1) / (0.3 * growth - 0.1);
  CHECK(died / 40'000 == Approx(expected).margin(sigmas * std::sqrt(2.0 / 9 / 40'000)));
}

TEST_CASE("on a network, imported cases are whole people who arrive when they do under ssa") {
  const Model model = ring(30, 300);
  const auto arrivals = [&](Method method, std::uint64_t seed) {
    std::vector<double> times;
    run(model, {method, true},
        {.runs = 1500,
         .seed = seed,
         .t_end = 40,
         .observe = {"infection"},
         .quantiles = {},
         .on_run = [&](const Run& path) {
           std::size_t k = 0;
           while (k + 1 < path.grid.times.size() && path.values[path.grid.index(k, 0, 3)] == 0) ++k;
           times.push_back(path.grid.times[k]);
         }});
    return times;
  };
  const auto exact = arrivals(Method::ssa, 1);
  for (const Method method : {Method::tau, Method::hybrid})
    CHECK(kolmogorov_distance(exact, arrivals(method, 2)) < kolmogorov_limit(750));
}

TEST_CASE("on a network, a large population follows the ODE and nobody is lost") {
  const Model model = ring(30, 1e4);
  const Options options{.runs = 2, .t_end = 80, .every = 10, .scale = 1e5, .by = std::vector<std::string>{}};
  const Result limit = run(model, {Method::ode}, options);
  for (const Method method : {Method::tau, Method::sde, Method::hybrid}) {
    const Result result = run(model, {method, true}, options);
    for (const double t : limit.grid.times) {
      CHECK(result.mean_at(t, "R") == Approx(limit.mean_at(t, "R")).margin(0.002 * limit.mean_at(80, "R")));
      CHECK(result.mean_at(t, "S") + result.mean_at(t, "I") + result.mean_at(t, "R") ==
            Approx(300'020e5).epsilon(1e-14));
    }
  }
}

TEST_CASE("heavy and light links each carry a Poisson number of travellers") {
  Model model = ring(6, 0);
  model.set("I", 0);
  model.set("S[r0]", 1e8);
  model.mobility->links = {{0, 1, 4e-7}, {0, 2, 3e-8}, {0, 3, 4e-9}, {0, 4, 3e-9}, {0, 5, 1e-9}};
  constexpr double runs = 100'000;
  const Method method = GENERATE(Method::tau, Method::hybrid);
  const Result result = run(model, {method, true}, {.runs = 100'000, .t_end = 1, .every = 1, .quantiles = {}});
  for (const Link& link : model.mobility->links) {
    const double mean = 1e8 * link.value;
    CHECK(result.mean_at(1, "S", link.to) == Approx(mean).margin(sigmas * std::sqrt(mean / runs)));
    CHECK(std::pow(result.sd_at(1, "S", link.to), 2) ==
          Approx(mean).margin(sigmas * std::sqrt((mean + 2 * mean * mean) / runs)));
  }
}

TEST_CASE("a crowd that could overdraw its region is split among the destinations in bulk") {
  Model model = ring(6, 0);
  model.set("I", 0);
  model.set("S[r0]", 100);
  model.mobility->links = {{0, 1, 0.5}, {0, 2, 0.25}, {0, 3, 0.125}, {0, 4, 0.0625}, {0, 5, 0.0625}};
  const Result result = run(model, {Method::tau, true}, {.runs = 4000, .t_end = 3, .every = 3, .dt = 3, .scale = 10});
  const double left = 1000 - result.mean_at(3, "S", 0);
  for (const Link& link : model.mobility->links)
    CHECK(result.mean_at(3, "S", link.to) == Approx(left * link.value).margin(result.noise_at(3, "S", link.to)));
}

TEST_CASE("a leap does not overshoot a trigger") {
  const Model model = fixture_model("lockdown");
  for (const Way way : leaping_ways) {
    CAPTURE(name_of(way));
    // A whole day past the trigger would add 15%.
    for (const Outcome& outcome : outcomes_of(model, way, {.runs = 20, .t_end = 60, .scale = 1000})) {
      CHECK(outcome.peak == Approx(1e7).epsilon(way.network ? 0.01 : 0.001));
    }
  }
}

}  // namespace epijump::test
