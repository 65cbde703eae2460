#include <nlohmann/json.hpp>

#include "analysis/models.hpp"

using namespace epijump;

namespace {

/// No ensemble is cut.
constexpr double ample = 3600;

Model small_sis() {
  Model model = make_model({"I"}, {{"S", 28}, {"I", 2}}, {"S -> I : 2 * S * I / 30", "I -> S : I"});
  model.run = {.t_end = 6, .every = 0.5};
  return model;
}

}  // namespace

TEST_CASE("from one case in a million, ode and sde differ, and 500 runs cannot show that hybrid agrees") {
  const Comparison c = compare(load_fixture("sir-spark"), {.simulation = {.runs = 500, .seed = 1},
                                                           .methods = {Method::ode, Method::sde, Method::hybrid},
                                                           .budget = ample,
                                                           .reference = Method::ssa});
  CHECK(c[Method::ode].verdict == Verdict::differs);
  CHECK(c[Method::sde].verdict == Verdict::differs);
  CHECK(c[Method::hybrid].verdict == Verdict::undecided);
  CHECK((c[Method::hybrid].bound > c.tolerance && c[Method::hybrid].bound < 0.3));
  CHECK(c.recommended == Method::ssa);
  const OutbreakCheck& outbreak = got(c.outbreak);
  CHECK(got(outbreak.predicted) == close_to(2.0 / 3));
  CHECK(outbreak.observed == Approx(2.0 / 3).margin(4 * outbreak.standard_error));
  CHECK(outbreak.surviving_peak == close_to(std::ranges::max(outbreak.ode), 0.01));
  CHECK_THAT(to_text(c), mentions("die out early") && mentions("peak at different times"));
}

TEST_CASE("from a thousand cases in a million, sde agrees until the last cases") {
  const Comparison c = compare(load_fixture("sir-million"), {.simulation = {.runs = 200, .seed = 1, .t_end = 100},
                                                             .methods = {Method::sde, Method::lna},
                                                             .tolerance = 0.04,
                                                             .budget = ample,
                                                             .reference = Method::ssa});
  CHECK(c[Method::sde].verdict == Verdict::agrees);
  CHECK(c[Method::lna].verdict == Verdict::agrees);
  CHECK(c.findings.empty());
}

TEST_CASE("a method that misses only the end of the last case differs, and a note says how near it is") {
  const Comparison c = compare(load_fixture("sir-million"), {.simulation = {.runs = 2000, .seed = 1, .t_end = 400},
                                                             .methods = {Method::ode},
                                                             .tolerance = 0.03,
                                                             .budget = ample,
                                                             .reference = Method::hybrid});
  CHECK(c[Method::ode].verdict == Verdict::differs);
  CHECK(got(c[Method::ode].extinction_error).value > 0.99);
  CHECK(c.recommended == Method::hybrid);
  CHECK_THAT(to_text(c), mentions("in all but"));
}

TEST_CASE("a bound covers the true error as often as stated, however long the runs go on") {
  // The ODE's error is the binomial sd. Just above the tolerance, it keeps the test going for many looks.
  const Model model = make_model({}, {{"A", 400}}, {"A -> : A"});
  const Options simulation{.threads = 1, .t_end = 1, .every = 1};
  const double error = std::sqrt(400 * std::exp(-1) * (1 - std::exp(-1))) / 400;
  int misses = 0;
  for (std::uint64_t seed = 0; seed < 100; ++seed) {
    CompareOptions options{simulation, {Method::ode}, {}, 0.97 * error, 0.02, Method::ssa};
    options.simulation.seed = seed;
    const MethodResult ode = compare(model, options)[Method::ode];
    CHECK(ode.bound < 1.5 * error);
    misses += ode.bound < error || ode.verdict == Verdict::agrees;
  }
  // At the stated rate, more than 5 in 100 have a chance of 0.0005.
  CHECK(misses <= 5);
}

TEST_CASE("ssa is called different from the master equation no more often than stated") {
  // With no tolerance to hide in. At the stated rate, more than 7 alarms in 200 have a chance of 0.001.
  int alarms = 0;
  int agreements = 0;
  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    const Comparison c = compare(small_sis(), {.simulation = {.runs = seed % 2 ? 30 : 1000, .seed = seed},
                                               .methods = {Method::ssa},
                                               .tolerance = 0,
                                               .budget = ample});
    REQUIRE(c.reference.method == Method::master);
    alarms += c[Method::ssa].verdict == Verdict::differs;
    agreements += c[Method::ssa].verdict == Verdict::agrees;
  }
  CHECK(alarms <= 7);
  CHECK(agreements == 200 - alarms);
}

TEST_CASE("the bias falls as 1/K and the fluctuation as its square root") {
  const Comparison c =
      compare(load_fixture("sir-small"),
              {.simulation = {.seed = 1}, .methods = {Method::ode}, .scales = {4, 16, 64}, .budget = ample});
  const Scaling& s = got(c.scaling);
  // The slope's error is that of its two ends, over the distance between them.
  const double error = std::hypot(s.bias_noise[0] / s.bias[0], s.bias_noise[2] / s.bias[2]) / std::log(16);
  CHECK(error < 0.1);
  CHECK(got(s.bias_slope) == Approx(-1).margin(0.03 + 3 * error));
  CHECK(got(s.fluctuation_slope) == Approx(-0.5).margin(0.03));
}

TEST_CASE("the late ensemble sits at the stable equilibrium with its predicted spread") {
  const double runs = 1000;
  const Comparison c =
      compare(load_fixture("sis-vital"), {.simulation = {.runs = 1000, .seed = 1, .t_end = 200, .scale = 10},
                                          .methods = {Method::lna},
                                          .budget = ample,
                                          .reference = Method::ssa});
  const EquilibriumCheck& check = got(c.equilibrium);
  CHECK((check.reached && check.runs == runs && check.rows.size() == 2));
  for (const auto& row : check.rows) {
    // The mean is also off by an amount of order one individual.
    CHECK(row.mean == Approx(row.predicted_mean).margin(2 + 4 * row.sd / std::sqrt(runs)));
    CHECK(row.sd == close_to(got(row.predicted_sd), 4 / std::sqrt(2 * runs)));
  }
}

TEST_CASE("every method that applies is compared, and the others are named") {
  Model dimers =
      make_model({}, {{"A", 20}, {"B", 20}, {"C", 0}}, {"A + B -> C : 0.01 * A * B", "C -> A + B : 0.1 * C"});
  const Comparison c = compare(dimers, {.simulation = {.runs = 2000, .seed = 1, .t_end = 10}, .budget = ample});
  CHECK(c.methods.size() == 7);
  CHECK(c.skipped.at(0).method == Method::nsfd);
  CHECK(c[c.recommended].verdict == Verdict::agrees);
  const auto json = nlohmann::json::parse(to_json(c));
  CHECK((json["reference"] == "master" && json["scaling"].is_null() && json["methods"]["ode"]["verdict"] == "differs"));
  CHECK(json["methods"]["ssa"]["mean_error"] == c[Method::ssa].mean_error.value);
  CHECK(json["equilibrium"]["state"]["C"].get<double>() == close_to(10));
}

TEST_CASE("the exact reference is independent of the exact ensemble that it judges") {
  const Comparison c =
      compare(small_sis(),
              {.simulation = {.runs = 1000, .seed = 1, .max_states = 5}, .methods = {Method::ssa}, .budget = ample});
  CHECK(c.reference.method == Method::ssa);
  CHECK(c[Method::ssa].mean != c.reference.mean);
  CHECK(c[Method::ssa].verdict == Verdict::agrees);
}

TEST_CASE("when nothing exact is affordable, compare says so instead of hanging") {
  const Comparison c =
      compare(load_fixture("sir-million"),
              {.simulation = {.seed = 1, .scale = 1e5}, .methods = {Method::ssa, Method::ode}, .budget = 2});
  CHECK(!c.exact_reference());
  CHECK_THAT(c.skipped.at(0).reason, mentions("--budget"));
  CHECK_THAT(to_text(c), mentions("itself an approximation"));
}

TEST_CASE("master can be given up while it still estimates its size") {
  // A trough this deep makes the estimate, by the linear noise approximation, take very many steps.
  const Model measles = make_model({"E", "I"}, {{"S", 8e9}, {"E", 0}, {"I", 1}, {"R", 0}},
                                   {"-> S : 3e5", "S -> E : 2 * S * I / 8e9", "E -> I : E / 8", "I -> R : I / 7",
                                    "S -> : 4e-5 * S", "R -> : 4e-5 * R"});
  CHECK_THROWS_AS(
      simulate(measles, {.method = Method::master, .t_end = 3000, .on_progress = [](double) { return false; }}),
      Cancelled);
}

TEST_CASE("compare refuses bad options and can be cancelled") {
  CHECK_THROWS_WITH(compare(small_sis(), {.tolerance = -1}), mentions("--tolerance"));
  CHECK_THROWS_WITH(compare(small_sis(), {.scales = {0}}), mentions("--scales"));
  CHECK_THROWS_WITH(compare(small_sis(), {.simulation = {.runs = 1}}), mentions("2 runs"));
  CHECK_THROWS_AS(compare(load_fixture("sir-million"), {.simulation = {.on_progress = [](double) { return false; }}}),
                  Cancelled);
}
