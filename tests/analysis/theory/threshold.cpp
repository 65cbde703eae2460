#include "analysis/models.hpp"

using namespace epijump;

TEST_CASE("thresholds match the reference values") {
  const auto [name, r0, growth, outbreak, susceptible] = GENERATE(table<std::string, double, double, double, double>(
      {{"sir-spark", 3.0, 0.2, 0.6666666667, 1e6},
       {"three-regions", 3.135441163, 0.2650563383, 0.3507441441, 6590.909091},
       {"seciar", 1.962, 0.0981453442, 0.9994928686, 1e5},
       {"sir-births", 4.166666667, 0.38, 0.999999366, 1000.0}}));
  const Analysis analysis = analyze(load_fixture(name));
  CAPTURE(name);
  CHECK(got(analysis.r0) == close_to(r0, 1e-9));
  CHECK(got(analysis.growth_rate) == close_to(growth, 1e-9));
  CHECK(got(analysis.outbreak_probability) == close_to(outbreak, 1e-9));
  CHECK(got(analysis.disease_free)[0] == close_to(susceptible, 1e-9));
  CHECK(got(analysis.herd_immunity_threshold) == close_to(1 - 1 / r0));
  CHECK(analysis.equilibria.at(0).stability == Stability::unstable);
}

TEST_CASE("R0 on real data matches the reference values", "[data]") {
  const auto ages = fixture_with_data("ages.toml");
  const auto counties = fixture_with_data("counties.toml");
  if (!ages || !counties) return;
  CHECK(got(analyze(load_model(*ages)).r0) == close_to(2.843818076));
  Model model = load_model(*counties);
  model.set("size_effect", 0.02);
  const Analysis analysis = analyze(model, {.elasticities = false});
  CHECK(got(analysis.r0) == close_to(3.68092404));
  CHECK(got(got(analysis.mobility).r0_bounds).second > got(analysis.r0));
}

TEST_CASE("closed SIR obeys its final-size relation, at any size") {
  Dice dice(3);
  for (int trial = 0; trial < 20; ++trial) {
    const double s0 = dice.between(1e-3, 1e10);
    const double i0 = s0 * dice.between(1e-9, 0.1);
    const double rho = s0 / dice.between(0.3, 12);
    const double removal = dice.between(1e-6, 1e3);
    const Analysis analysis = analyze(
        make_model({"I"}, {{"S", s0}, {"I", i0}, {"R", 0}},
                   {fmt::format("S -> I : {} * S * I", removal / rho), fmt::format("I -> R : {} * I", removal)}));
    CAPTURE(s0, i0, rho, removal);
    const auto& end = got(analysis.final_state);
    CHECK(got(analysis.r0) == close_to((s0 + i0) / rho));
    CHECK(end[0] < rho);
    CHECK(end[0] / s0 == close_to(std::exp(-end[2] / rho)));
    CHECK(end.sum() == close_to(s0 + i0, 1e-9));
    CHECK(analysis.equilibria.size() == 1);
    CHECK(analysis.equilibria[0].stability == (s0 + i0 > rho ? Stability::unstable : Stability::neutral));
  }
  const Model barely = make_model({"I"}, {{"S", 1010}, {"I", 1e-6}}, {"S -> I : S * I / 1000", "I -> : I"});
  CHECK(1010 - got(analyze(barely).final_state)[0] == close_to(20, 0.01));
}

TEST_CASE("SECIAR has its closed-form R0, and R0 < 1 exactly when the growth rate is negative") {
  Model model = load_fixture("seciar");
  CHECK(got(analyze(model).final_state)[0] == close_to(21383.31044));
  Dice dice(4);
  int below = 0;
  for (int trial = 0; trial < 40; ++trial) {
    const auto rate = [&](const char* name) { return dice.set(model, name, 0.05, 0.9); };
    const double beta = rate("beta");
    const double a = rate("a");
    const double b = rate("b");
    const double p = rate("p");
    const double gamma = rate("gamma");
    const double iota = rate("iota");
    const double alpha = rate("alpha");
    const double r0 = beta * ((1 - p) * (1 / gamma + b / iota) + p * a / alpha);
    const Analysis analysis = analyze(model);
    below += r0 < 1;
    CHECK(got(analysis.r0) == close_to(r0));
    CHECK((got(analysis.growth_rate) < 0) == (r0 < 1));
    CHECK((got(analysis.outbreak_probability) == 0) == (r0 < 1));
    CHECK(analysis.equilibria.at(0).stability == (r0 < 1 ? Stability::neutral : Stability::unstable));
    CHECK(got(analysis.final_state)[0] < 1e5 / r0);
    CHECK(analysis.elasticities.at(0).value == close_to(1));
    CHECK(analysis.elasticities.at(1).value == close_to(beta * p * a / alpha / r0));
    CHECK(analysis.elasticities.at(4).value == 0);
  }
  CHECK((below > 5 && below < 35));
}

TEST_CASE("elasticities follow a parameter through the disease-free state") {
  // R0 = births alpha / (m (gamma + beta)).
  const std::vector<double> expected{1, 1, -0.8, -0.2, -1};
  const auto found = analyze(load_fixture("sir-vital")).elasticities;
  for (std::size_t k = 0; k < expected.size(); ++k) CHECK(found.at(k).value == close_to(expected[k]));
}

TEST_CASE("a vector-borne infection has Ross's threshold and equilibrium") {
  const Analysis analysis = analyze(make_model({"Ih", "Iv"}, {{"Sh", 999}, {"Ih", 1}, {"Sv", 4990}, {"Iv", 10}},
                                               {"Sh -> Ih : 0.1 * Iv * Sh / (Sh + Ih)", "Ih -> Sh : 0.05 * Ih",
                                                "Sv -> Iv : 0.02 * Sv * Ih / (Sh + Ih)", "Iv -> Sv : 0.1 * Iv"}));
  const double to_vectors = 2;
  const double to_hosts = 1;
  const double squared = to_vectors * to_hosts;
  CHECK(got(analysis.r0) == close_to(std::sqrt(squared)));
  CHECK(got(analysis.next_generation)(1, 0) == close_to(to_vectors));
  const double host_dies = (to_hosts + 1) / (to_hosts * (to_vectors + 1));
  const double vector_dies = 1 / (host_dies * squared);
  CHECK(got(analysis.outbreak_probability) == close_to(1 - host_dies * std::pow(vector_dies, 10)));
  CHECK(analysis.conserved == std::vector<std::string>{"Sh + Ih", "Sv + Iv"});
  CHECK(analysis.equilibria.at(1).state[1] == close_to(1000 * (squared - 1) / (squared + 0.2)));
  CHECK(got(analysis.bifurcation).direction == Bifurcation::Direction::forward);
}

TEST_CASE("shedding counts as new infection unless listed otherwise, and never towards herd immunity") {
  Model model = make_model({"I", "W"}, {{"S", 999}, {"I", 1}, {"W", 5e8}},
                           {"S -> I : 1e-12 * S * W", "I -> S : 0.25 * I", "-> W : 1e9 * I", "W -> : W"});
  CHECK(got(analyze(model).r0) == close_to(2));
  CHECK(got(analyze(model).herd_immunity_threshold) == close_to(0.75));
  model.infections = {"t0"};
  const Analysis analysis = analyze(model);
  CHECK(got(analysis.r0) == close_to(4));
  CHECK(analysis.equilibria.at(1).state[2] == close_to(750e9));
  CHECK(analysis.equilibria.at(1).stability == Stability::stable);
}

TEST_CASE("what does not apply is said in words") {
  const Analysis seasonal = analyze(load_fixture("seasonal"));
  CHECK((!seasonal.r0 && seasonal.equilibria.empty()));
  CHECK_THAT(note_on(seasonal.notes, "r0"), mentions("vary in time"));
  CHECK_THAT(note_on(analyze(load_fixture("lockdown")).notes, "events"), mentions("starting parameters"));

  const std::vector<Quantity> people{{"S", 99}, {"I", 1}};
  const Analysis imported = analyze(make_model({"I"}, people, {"S -> I : 0.1 * S", "I -> S : 0.4 * I"}));
  CHECK_THAT(note_on(imported.notes, "r0"), mentions("imported"));
  REQUIRE(imported.equilibria.size() == 1);
  CHECK(imported.equilibria[0].state[1] == close_to(20));

  const Analysis si = analyze(make_model({"I"}, people, {"S -> I : 0.01 * S * I"}));
  CHECK_THAT(note_on(si.notes, "r0"), mentions("never ends"));
  CHECK(got(si.growth_rate) == close_to(1));
  CHECK(got(si.outbreak_probability) == 1);
  CHECK(got(si.final_state)[1] == close_to(100));

  const Analysis growing =
      analyze(make_model({"I"}, people, {"-> S : 0.1 * S", "S -> I : S * I / (S + I)", "I -> : I / 3"}));
  CHECK_THAT(note_on(growing.notes, "r0"), mentions("without bound"));
  CHECK(got(growing.initial_reproduction_number) == close_to(3));

  CHECK_THAT(note_on(analyze(make_model({"I"}, people, {"S -> I : S * sqrt(I)", "I -> S : I"})).notes, "r0"),
             mentions("not proportional"));

  const Model fractions = make_model({"I"}, {{"S", 0.999}, {"I", 0.001}}, {"S -> I : 2 * S * I", "I -> S : I"});
  CHECK_THAT(note_on(analyze(fractions).notes, "outbreak_probability"), mentions("--scale"));
  CHECK(got(analyze(fractions, {.scale = 2000}).outbreak_probability) == close_to(0.75));

  CHECK_THROWS_WITH(analyze(make_model({"I"}, people, {"I -> S : -I"})), mentions("'t0' is -1"));
  CHECK_THROWS_WITH(analyze(fractions, {.dt = 0}), mentions("--dt"));
}
