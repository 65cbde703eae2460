// ode, lna, nsfd and master against reference values that were computed separately with SciPy.
#include "engine/simulation.hpp"

namespace epijump::test {
namespace {

const std::vector<std::string> totals;
Approx near(double value, double relative = 1e-6) { return Approx(value).epsilon(relative); }

}  // namespace

TEST_CASE("ode matches the reference on three regions") {
  const Result result = run(fixture_model("three-regions"), {Method::ode});
  CHECK(result.mean_at(50, "S", 0) == near(1442.95797));
  CHECK(result.mean_at(50, "I", 1) == near(376.6490154));
  CHECK(result.mean_at(50, "R", 2) == near(271.6325568));
  CHECK(result.mean_at(200, "S", 2) == near(357.631627));
  CHECK(result.mean_at(200, "I", 0) == near(516.872469));
  CHECK(result.mean_at(200, "R", 1) == near(1405.922306));
}

TEST_CASE("ode matches the reference on real ages and counties", "[data]") {
  const auto ages = fixture_with_data("ages.toml");
  const auto counties = fixture_with_data("counties.toml");
  if (!ages || !counties) return;
  const Result by_age = run(load_model(*ages), {Method::ode});
  const Result everyone = run(load_model(*ages), {Method::ode}, {.by = totals});
  CHECK(by_age.mean_at(60, "S") == near(3100636.852));
  CHECK(by_age.mean_at(300, "S") == near(425962.2435));
  CHECK(everyone.mean_at(60, "S") == near(74345586.99));
  CHECK(everyone.mean_at(300, "S") == near(12883220.53));
  const Result nation = run(load_model(*counties), {Method::ode}, {.by = totals});
  CHECK(nation.mean_at(30, "I") == near(387731.3978));
  CHECK(nation.mean_at(60, "I") == near(19182733.31));
  CHECK(nation.mean_at(90, "S") == near(51139055.27));
  CHECK(nation.mean_at(200, "I") == near(11565.87215));
}

TEST_CASE("ode copes with Robertson's stiff reactions") {
  const Model model =
      toy("A = 1\nB = 0\nC = 0",
          "a = 'A -> B : 0.04 * A'\nb = '2 B -> B + C : 3e7 * B^2'\nc = 'B + C -> A + C : 1e4 * B * C'");
  const Result result = run(model, {Method::ode}, {.t_end = 4e5, .every = 40});
  CHECK(result.mean_at(40, "A") == near(0.7158270687));
  CHECK(result.mean_at(40, "B") == near(9.185534765e-6));
  CHECK(result.mean_at(4e5, "A") == near(4.938274521e-3, 1e-5));
  CHECK(result.meta.events < 20'000);
}

TEST_CASE("the stiff solver keeps its accuracy when rates depend on time") {
  // X follows 2 + sin t with a lag of 1e-6.
  const Model model = toy("X = 2", "in = '-> X : 1e6 * (2 + sin(t))'\nout = 'X -> : 1e6 * X'");
  CHECK(run(model, {Method::ode}, {.t_end = 10}).mean_at(10, "X") ==
        near(2 + std::sin(10) - 1e-6 * std::cos(10), 1e-7));
}

TEST_CASE("ode finds the times of lockdowns and the true peak") {
  Model model = fixture_model("lockdown");
  for (const auto& [allowed, left] : {std::pair(0, 5944.776832), {1, 11892.51413}, {10, 22237.01236}}) {
    model.set("allowed", allowed);
    CHECK(run(model, {Method::ode}).mean_at(1500, "S") == near(left));
  }
  const Outcome first_wave = outcomes_of(model, {Method::ode}, {.t_end = 60})[0];
  CHECK(first_wave.peak_time == near(24.30333855));
  CHECK(first_wave.peak == near(10'000));
  // I + S - rho ln S is constant, and I peaks at S = rho.
  const double rho = 1e4 / 3;
  CHECK(outcomes_of(fixture_model("sir"), {Method::ode}, {.every = 200})[0].peak ==
        near(1e4 - rho + rho * std::log(rho / 9990)));
}

TEST_CASE("lna matches the reference") {
  const Result result = run(fixture_model("sir-million"), {Method::lna});
  CHECK(result.mean_at(35, "I") == near(284482.4209));
  CHECK(result.sd_at(20, "S") == near(2927.22807));
  CHECK(result.sd_at(35, "I") == near(2506.932158));
  CHECK(result.sd_at(60, "R") == near(2382.156871));
  CHECK(result.sd_at(200, "I") == near(1.260295149, 1e-5));
  CHECK(result.quantiles[2][result.at(35, "I")] == near(284482.4209 + 1.959963985 * 2506.932158));
}

TEST_CASE("lna is exact for linear rates, with migration, events, counters and totals") {
  const Model model = toy("X = { town = [8, 0] }", "death = 'X -> : k * X'\nbirth = '-> X : 0.2 * mix(C, X)'",
                          "[groups.town]\nnames = ['a', 'b']\n[parameters]\nk = 0.5\n[matrices.C]\nover = "
                          "'town'\nvalues = [[0, 1], [0.5, 0]]\n"
                          "[mobility]\nover = 'town'\nvalues = [[0, 0.3], [0.1, 0]]\n[definitions]\ntwice = '2 * X'\n"
                          "[[events]]\nat = 1\nset = { X = '2 * X + 1', k = 0.7 }");
  for (const auto& by : {totals, std::vector<std::string>{"town"}}) {
    const Options options{.t_end = 2, .every = 1, .by = by, .observe = {"X", "twice", "birth"}};
    const Result exact = run(model, {Method::master}, options);
    const Result found = run(model, {Method::lna}, options);
    for (std::size_t i = 0; i < exact.mean.size(); ++i) {
      CHECK(found.mean[i] == Approx(exact.mean[i]).margin(1e-6));
      CHECK(found.sd[i] == Approx(exact.sd[i]).margin(1e-6));
    }
  }
}

TEST_CASE("lna stops where a trough has made it meaningless") {
  Model model = fixture_model("sir-vital");
  model.set("I", 1e-12);
  CHECK_THROWS_WITH(run(model, {Method::lna}), mentions("lna breaks down"));
}

TEST_CASE("an ODE that rises to a plateau peaks at the end") {
  Model model = fixture_model("backward");
  model.set("beta", GENERATE(0.7, 0.8, 0.9));
  CHECK(outcomes_of(model, {Method::ode}, {})[0].peak_time == 200);
}

TEST_CASE("nsfd matches the reference, whatever the output times") {
  const Result fine = run(fixture_model("sir-vital"), {Method::nsfd}, {.t_end = 20, .dt = 1});
  CHECK(fine.mean_at(20, "S") == near(81.83959719, 1e-9));
  CHECK(fine.mean_at(20, "R") == near(659.7965831, 1e-9));
  const Result coarse = run(fixture_model("sir-vital"), {Method::nsfd}, {.dt = 10});
  CHECK(coarse.mean_at(20, "I") == near(68.02464382, 1e-9));
  CHECK(coarse.mean_at(20, "R") == near(171.3002182, 1e-9));
  CHECK(run(fixture_model("sis-vital"), {Method::nsfd}, {.dt = 1}).mean_at(20, "I") == near(522.4902509, 1e-9));
  CHECK(run(fixture_model("sis-vital"), {Method::nsfd}, {.dt = 10}).mean_at(20, "S") == near(875.0798722, 1e-9));
}

TEST_CASE("nsfd has the ODE's equilibrium for a huge step, and refuses two sources") {
  const Result result =
      run(fixture_model("three-regions"), {Method::nsfd}, {.t_end = 50'000, .every = 50'000, .dt = 20});
  const double people = 1e4;
  const double scale =
      (result.mean_at(50'000, "S", 0) + result.mean_at(50'000, "I", 0) + result.mean_at(50'000, "R", 0)) / 6590.909091;
  CHECK(scale * people == near(people));
  CHECK(result.mean_at(50'000, "I", 0) == near(485.1964997));
  CHECK_THROWS_WITH(run(fixture_model("vilar"), {Method::nsfd}), mentions("nsfd") && mentions("bind_a"));
}

TEST_CASE("master matches the reference, with constant and with seasonal rates") {
  const Result sir = run(fixture_model("sir-small"), {Method::master}, {.every = 10});
  CHECK(sir.mean_at(10, "S") == near(159.821826, 1e-8));
  CHECK(sir.sd_at(30, "R") == near(23.83911047, 1e-8));
  CHECK(sir.mean_at(60, "I") == near(6.558099217, 1e-8));
  CHECK(sir.extinction_probability[6] == near(0.01787501212, 1e-8));
  const Result sis = run(fixture_model("seasonal"), {Method::master});
  CHECK(sis.mean_at(2.5, "I") == near(2.941619559, 1e-7));
  CHECK(sis.sd_at(30, "I") == near(4.060141284, 1e-7));
  CHECK(sis.extinction_probability.back() == near(0.07009977564, 1e-7));
}

TEST_CASE("master follows an unbounded count, and its bound covers the error") {
  const Result result =
      run(toy("X = 0", "in = '-> X : 500'"), {Method::master}, {.t_end = 20, .every = 20, .distribution = true});
  const Marginal& law = result.distribution[1];
  double error = 0;
  for (std::size_t k = 0; k < law.values.size(); ++k) {
    const long double x = law.values[k];
    error = std::max<double>(error,
                             std::abs(law.probabilities[k] - std::exp(x * std::log(1e4L) - 1e4L - std::lgamma(x + 1))));
  }
  CHECK(error <= *result.meta.error_bound + 1e-14);
  CHECK(*result.meta.error_bound < 1e-9);
}

TEST_CASE("master refuses too many states and suggests a method") {
  CHECK_THROWS_AS(run(fixture_model("sir-million"), {Method::master}), Unsupported);
  CHECK_THROWS_WITH(run(fixture_model("sir-small"), {Method::master}, {.max_states = 500}),
                    mentions("--max-states") && mentions("ssa"));
}

}  // namespace epijump::test
