// The stochastic methods against the master equation.
#include <fmt/format.h>

#include "engine/simulation.hpp"
#include "random/streams.hpp"

namespace epijump::test {
namespace {

/// The largest gap, over all times and variables, between the ensemble's distribution function and the exact one.
/// Counts from a diffusion are rounded.
double distance_from_master(const Model& model, Way way, Options options, const Result& exact) {
  std::vector counts(exact.grid.size(), std::vector<double>(1000));
  options.quantiles.clear();
  options.on_run = [&](const Run& path) {
    for (std::size_t i = 0; i < counts.size(); ++i) ++counts[i].at(std::lround(path.values[i]));
  };
  const auto runs = static_cast<double>(run(model, way, options).meta.runs);
  double distance = 0;
  for (std::size_t i = 0; i < counts.size(); ++i) {
    const Marginal& law = exact.distribution[i];
    for (std::size_t k = 0; k < law.values.size(); ++k)
      counts[i].at(std::lround(law.values[k])) -= runs * law.probabilities[k];
    double gap = 0;
    for (const double surplus : counts[i]) distance = std::max(distance, std::abs(gap += surplus) / runs);
  }
  return distance;
}

struct Case {
  const char* name;
  Model model;
  double t_end;
};

std::vector<Case> small_models() {
  const std::string two_towns = "[groups.town]\nnames = ['a', 'b']\n";
  const std::string few = "S = { town = [6, 5] }\nI = { town = [2, 0] }";
  return {{"SIR", fixture_model("sir-small"), 40},
          {"seasonal", fixture_model("seasonal"), 20},
          {"immigration and death", toy("X = 0", "in = '-> X : 3'\nout = 'X -> : 0.2 * X'"), 12},
          {"dimers", toy("A = 40\nB = 0", "bind = '2 A -> B : 0.01 * A * (A - 1)'\npart = 'B -> 2 A : 0.3 * B'"), 4},
          {"competing exits",
           toy("E = 3\nA = 0\nB = 0\nR = 0", "a = 'E -> A : 0.3 * E'\nb = 'E -> B : 0.1 * E'\nr = 'A -> R : A'"), 6},
          {"migration",
           toy(few, "infect = 'S -> I : 0.8 * S * I / (S + I)'\nrecover = 'I -> S : 0.3 * I'",
               two_towns + "[mobility]\nover = 'town'\nvalues = [[0, 0.3], [0.1, 0]]"),
           6},
          {"commuters",
           toy(few,
               "infect = 'S -> I : 0.9 * S * mix(C, mix(transpose(C), I) / mix(transpose(C), S + I)) + 0.01 * S * "
               "total(I)'\n"
               "recover = 'I -> S : 0.4 * I'",
               two_towns + "[matrices.C]\nover = 'town'\nvalues = [[0.8, 0.2], [0.4, 0.6]]"),
           6},
          {"interventions",
           toy("S = 30\nI = 3",
               "infect = 'S -> I : beta * push * S * I / 33'\nrecover = 'I -> S : if(t < 7, 0.2, 0.5) * I'",
               "[parameters]\nbeta = 0.5\n[series.push]\ntimes = [0, 4, 8]\nvalues = [0.5, 2, 1]\ninterpolation = "
               "'linear'\n"
               "[[events]]\nevery = 3\nset = { S = 'S + floor(I / 2)', I = 'I - floor(I / 2)', beta = 'beta * 0.9' }"),
           10}};
}

}  // namespace

TEST_CASE("ssa gives the reference moments of the small SIR model on both paths and every target") {
  const Model model = fixture_model("sir-small");
  struct Row {
    double t;
    const char* variable;
    double mean, sd;
  };
  const Row reference[] = {{10, "S", 159.821826, 17.05994379},
                           {10, "I", 26.55642567, 12.98455722},
                           {30, "I", 47.99896994, 10.42808134},
                           {30, "R", 110.4264418, 23.83911047},
                           {60, "I", 6.558099217, 4.505903474}};
  for (const auto& target : detail::engine::vector_targets()) {
    detail::engine::use_vector_target(target);
    for (const Way way : exact_ways) {
      CAPTURE(target, name_of(way));
      const Result result = run(model, way, {.runs = 10'000, .every = 10});
      for (const Row& row : reference) {
        CHECK(result.mean_at(row.t, row.variable) == Approx(row.mean).margin(result.noise_at(row.t, row.variable)));
        // These have kurtosis below 12.
        CHECK(result.sd_at(row.t, row.variable) == Approx(row.sd).epsilon(sigmas * std::sqrt(11.0 / 4 / 10'000)));
      }
    }
  }
  detail::engine::use_vector_target(detail::engine::vector_targets()[0]);
}

TEST_CASE("every stochastic method follows the whole distribution of the master equation") {
  constexpr std::int64_t runs = 40'000;
  for (const Case& example : small_models()) {
    const Options options{.runs = runs, .t_end = example.t_end, .every = example.t_end / 2};
    Options with_distribution = options;
    with_distribution.distribution = true;
    const Result exact = run(example.model, {Method::master}, with_distribution);
    REQUIRE(*exact.meta.error_bound < 1e-8);
    for (const Way way : stochastic_ways) {
      CAPTURE(example.name, name_of(way));
      // A diffusion does not apply to a handful of people.
      if (way.method == Method::sde && example.name != std::string("SIR")) continue;
      // A model of one group would use a single lane on the network path, which is slow and shows nothing more.
      if (way.network && way.method == Method::hybrid && example.model.groups.empty()) continue;
      const double bias = way.method == Method::ssa ? 0 : way.method == Method::sde ? 0.02 : 0.01;
      CHECK(distance_from_master(example.model, way, options, exact) < kolmogorov_limit(runs) + bias);
    }
  }
}

TEST_CASE("that comparison notices a rate that is 2% off") {
  Model model = fixture_model("sir-small");
  const Result exact = run(model, {Method::master}, {.t_end = 40, .every = 20, .distribution = true});
  const char* parameter = GENERATE("beta", "gamma");
  model.set(parameter, parameter == std::string("beta") ? 0.306 : 0.102);
  CHECK(distance_from_master(model, {Method::ssa}, {.runs = 40'000, .t_end = 40, .every = 20}, exact) >
        kolmogorov_limit(40'000) + 0.01);
}

TEST_CASE("ssa follows the master equation on random networks") {
  detail::engine::Stream random(2024);
  const auto species = [&] { return std::string(1, static_cast<char>('A' + random() % 3)); };
  for (int network = 0; network < 12; ++network) {
    std::string transitions;
    for (int j = 0; j < 5; ++j) {
      const std::string a = species();
      const std::string b = species();
      const std::string c = species();
      const std::string k = fmt::format("{:.2f}", 0.1 + random.uniform());
      const std::string rules[] = {fmt::format("{0} -> {1} : {2} * {0}", a, b, k),
                                   fmt::format("{0} + {1} -> 2 {2} : {3} * {0} * {1} / 5", a, b, c, k),
                                   fmt::format("{0} -> {1} : {3} * (1 + {2}) / (1 + {1})", a, b, c, k),
                                   fmt::format("{0} -> : {1} * {0} * (1 + sin(3 * t)) / 4", a, k),
                                   fmt::format("-> {} : {}", a, k)};
      transitions += fmt::format("r{} = '{}'\n", j, rules[random() % 5]);
    }
    const Model model = toy("A = 5\nB = 2\nC = 0", transitions);
    const Result exact = run(model, {Method::master}, {.t_end = 2, .every = 1, .distribution = true});
    for (const Way way : exact_ways) {
      CAPTURE(transitions, name_of(way));
      CHECK(distance_from_master(model, way, {.runs = 20'000, .t_end = 2, .every = 1}, exact) <
            kolmogorov_limit(20'000));
    }
  }
}

TEST_CASE("ssa follows the master equation through contacts between groups, and through seasons") {
  const std::string towns =
      "[groups.town]\nnames = ['a', 'b', 'empty']\n[parameters]\nb = 1\n"
      "[matrices.C]\nover = 'town'\nvalues = [[0.7, 0.3, 0], [0.1, 0.9, 0], [0, 0, 1]]\n";
  const std::string lockdown = "[[events]]\nat = 1\nset = { b = 0.6 }\n";
  const std::string reversal = "[[events]]\nat = 1\nset = { b = -0.7 }\n";
  const std::string alarm = "[[events]]\nwhen = 'I >= 3'\nonce = true\nset = { b = 2 }\n";
  const std::string commuting = "S * mix(C, mix(transpose(C), I) / mix(transpose(C), S + I + R))";
  const std::string dying = "death = 'I -> : 0.3 * I'\n";
  const std::vector<std::array<std::string, 3>> cases{
      {commuting, "", ""},
      {"b * " + commuting, dying, lockdown},
      {"b * " + commuting, "", alarm},
      {"S * (0.1 * I + 0.2 * mix(C, I) + 0.05)", "", ""},
      {"0.3 * S * mix(C, I)", "again = 'R -> I : 0.5 * R * mix(C, I)'\n", ""},
      {"0.3 * (1 + 0.8 * cos(4 * t)) * S * mix(C, I)", "", ""},
      {"0.3 * b * (1 - cos(4 * t)) * S * mix(C, I)", "", lockdown},
      {"0.3 * S * mix(C, exp(-t) * I)", "", ""},
      {"0.4 * b * S * mix(C, b * I)", "", reversal},
      {"mix(C, I)", "", ""},
      {"0.3 * I * mix(C, S)", "", ""}};
  constexpr std::int64_t runs = 60'000;
  for (const auto& [rate, more, events] : cases) {
    const Model model = toy("S = { town = [4, 3, 0] }\nI = { town = [2, 0, 0] }\nR = 0",
                            more + "infect = 'S -> I : " + rate + "'\nrecover = 'I -> R : 0.4 * I'", towns + events);
    const Result exact = run(model, {Method::master}, {.t_end = 2, .every = 1, .distribution = true});
    for (const Way way : exact_ways) {
      CAPTURE(rate, more, events, name_of(way));
      CHECK(distance_from_master(model, way, {.runs = runs, .t_end = 2, .every = 1}, exact) < kolmogorov_limit(runs));
    }
  }
}

TEST_CASE("ssa has the ODE's means where rates are linear, across two dimensions") {
  const std::string groups =
      "[groups.age]\nnames = ['a', 'b', 'c']\n[groups.town]\nnames = ['p', 'q', 'r', 's', 't']\n"
      "[matrices.C]\nover = 'age'\nvalues = [[3, 1, 0.5], [0.2, 2, 1], [1, 0, 0.1]]\n"
      "[matrices.P]\nover = 'town'\nnormalize = 'rows'\n"
      "values = [[5, 1, 2, 3, 4], [1, 9, 0, 0, 2], [3, 3, 1, 2, 8], [0, 0, 0, 1, 0], [2, 7, 1, 1, 6]]\n";
  // In the last, the ceiling that K suggests for I is so high that a network gives up its contacts.
  const std::string rate = GENERATE("0.4 * mix(C, mix(P, I))", "mix(P, K * mix(transpose(P), I)) / 1e6",
                                    "0.2 * mix(C, I) + 0.3 * mix(P, I)", "I * mix(P, K) / 1e6");
  const Model model =
      toy("E = 0\nI = { town = [9, 2, 0, 1, 0] }\nK = { age = [1e6, 5e5, 2e6] }",
          "infect = '-> E : " + rate + "'\nonset = 'E -> I : 2 * E'\nrecover = 'I -> : 0.5 * I'", groups);
  const Result limit = run(model, {Method::ode}, {.t_end = 2, .every = 1, .observe = {"I"}});
  for (const Way way : exact_ways) {
    const Result result = run(model, way, {.runs = 8000, .t_end = 2, .every = 1, .observe = {"I"}});
    double allowed = 0;
    double total = 0;
    for (std::size_t g = 0; g < 15; ++g) {
      CAPTURE(rate, name_of(way), g);
      const double noise = result.noise_at(2, "I", g);
      CHECK(result.mean_at(2, "I", g) == Approx(limit.mean_at(2, "I", g)).margin(noise));
      allowed = std::max(allowed, noise);
      total = std::max(total, limit.mean_at(2, "I", g));
    }
    CHECK(allowed < 0.03 * total);
  }
}

TEST_CASE("a contact whose rate turns negative is an error on both exact paths") {
  const Model model = toy("S = 5\nI = { town = [0, 3] }", "infect = 'S -> I : b * S * mix(C, I) / 1000'",
                          "[groups.town]\nnames = ['a', 'b']\n[parameters]\nb = 1\n[matrices.C]\nover = 'town'\n"
                          "values = [[0, 1], [0, 0]]\n[[events]]\nat = 1\nset = { b = -1 }");
  for (const Way way : exact_ways) CHECK_THROWS_AS(run(model, way, {.runs = 3, .t_end = 2}), RunError);
}

TEST_CASE("both exact paths agree on triggers, in each group and on totals") {
  const std::string trigger = GENERATE("I > 25", "total(I) > 40");
  const Model model =
      toy("S = { town = [150, 100, 80] }\nI = { town = [5, 0, 1] }\nR = 0",
          "infect = 'S -> I : beta * S * I / (S + I + R)'\nrecover = 'I -> R : 0.1 * I'",
          "infected = ['I']\n[groups.town]\nnames = ['a', 'b', 'c']\n[parameters]\nbeta = 0.5\nsince = 1e9\n"
          "[mobility]\nover = 'town'\nvalues = [[0, 0.02, 0.01], [0.03, 0, 0], [0.01, 0.05, 0]]\n"
          "[[events]]\nwhen = '" +
              trigger +
              "'\nonce = true\nset = { beta = 0.05, since = 't' }\n"
              "[[events]]\nwhen = 't > since + 5'\nset = { beta = 0.2 }");
  std::vector<double> peaks[2], sizes[2];
  for (const Way way : exact_ways) {
    for (const Outcome& outcome : outcomes_of(model, way, {.runs = 4000, .t_end = 40})) {
      peaks[way.network].push_back(outcome.peak);
      sizes[way.network].push_back(outcome.infections);
    }
  }
  CHECK(kolmogorov_distance(peaks[0], peaks[1]) < kolmogorov_limit(2000));
  CHECK(kolmogorov_distance(sizes[0], sizes[1]) < kolmogorov_limit(2000));
}

TEST_CASE("outcomes follow the exact final size and chance of extinction, and see the peak between outputs") {
  const Model model = fixture_model("sir-small");
  const Result exact = run(model, {Method::master}, {.every = 60, .final_size = true});
  double mean = 0;
  double square = 0;
  for (std::size_t k = 0; k < exact.final_size->values.size(); ++k) {
    const double size = exact.final_size->values[k];
    const double p = exact.final_size->probabilities[k];
    mean += p * size;
    square += p * size * size;
  }
  CHECK(mean == Approx(195 - 14.8629552).epsilon(1e-7));
  constexpr double runs = 20'000;
  constexpr double extinct = 0.01787501212;
  for (const Way way : exact_ways + std::vector<Way>{{Method::hybrid}}) {
    CAPTURE(name_of(way));
    double infections = 0;
    double died_out = 0;
    double peak = 0;
    for (const Outcome& outcome : outcomes_of(model, way, {.runs = runs, .every = 60})) {
      infections += outcome.infections / runs;
      died_out += outcome.extinction_time.has_value() / runs;
      peak += outcome.peak / runs;
    }
    CHECK(infections == Approx(mean).margin(sigmas * std::sqrt((square - mean * mean) / runs)));
    CHECK(died_out == Approx(extinct).margin(sigmas * std::sqrt(extinct / runs)));
    CHECK(peak > 60);
  }
  // With a grid far finer than the events, the grid's peak is the true one.
  for (const Way way : exact_ways) {
    run(model, way,
        {.runs = 5,
         .t_end = 30,
         .every = 1e-4,
         .observe = {"I"},
         .quantiles = {},
         .outcomes = true,
         .on_run = [](const Run& path) {
           const auto top = std::max_element(path.values.begin(), path.values.end());
           CHECK(path.outcome->peak == *top);
           CHECK(path.outcome->peak_time == Approx(path.grid.times[top - path.values.begin()]).margin(1e-4));
         }});
  }
}

}  // namespace epijump::test
