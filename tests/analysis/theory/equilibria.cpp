#include <nlohmann/json.hpp>
#include <numbers>
#include <numeric>

#include "analysis/models.hpp"
#include "methods/nsfd/mickens_map.hpp"

using namespace epijump;

namespace {

using Numbers = std::vector<double>;
using Spectrum = std::vector<std::complex<double>>;

void check_close(const Eigen::VectorXd& found, const Numbers& expected) {
  REQUIRE(found.size() == std::ssize(expected));
  for (Eigen::Index k = 0; k < found.size(); ++k) CHECK(found[k] == close_to(expected[k]));
}

void check_close(const Numbers& found, const Numbers& expected) {
  check_close(Eigen::VectorXd(Eigen::VectorXd::Map(found.data(), std::ssize(found))), expected);
}

/// In any order.
void check_spectrum(Spectrum found, const Spectrum& expected) {
  REQUIRE(found.size() == expected.size());
  for (const auto& z : expected) {
    const auto nearest = std::ranges::min_element(found, {}, [&](const auto& w) { return std::abs(w - z); });
    CHECK(std::abs(*nearest - z) <= 1e-6 * std::abs(z));
    found.erase(nearest);
  }
}

Equilibrium only_endemic(const Model& model, const AnalyzeOptions& options = {}) {
  const auto all = analyze(model, options).equilibria;
  REQUIRE(all.size() == 2);
  REQUIRE(all[1].kind == Equilibrium::Kind::endemic);
  CHECK(all[1].stability == Stability::stable);
  return all[1];
}

}  // namespace

TEST_CASE("endemic equilibria match the reference values") {
  Equilibrium e = only_endemic(load_fixture("three-regions"));
  check_close(e.state, {2091.19921, 1011.364068, 359.3622471, 485.1964997, 79.49027635, 29.68363073, 4014.513381,
                        1409.145656, 520.0450313});
  check_spectrum(e.eigenvalues, {0,
                                 {-0.02038826429, 0.04617716117},
                                 {-0.02038826429, -0.04617716117},
                                 -0.08,
                                 -0.102502008,
                                 -0.11,
                                 {-0.124476226, 0.00544421556},
                                 {-0.124476226, -0.00544421556},
                                 -0.1948939851});
  check_close(e.characteristic_polynomial, {1, 0.7771249737, 0.2547184064, 0.04614478148, 0.00509795908, 0.000359283783,
                                            1.646211657e-05, 4.764536536e-07, 6.953727616e-09, 0});
  CHECK((e.structural_zeros == 1 && got(e.routh).left == 8 && !e.covariance));

  e = only_endemic(load_fixture("sir-births"));
  check_close(e.state, {240, 126.6666667, 633.3333333});
  check_spectrum(e.eigenvalues, {-0.01, {-0.04166666667, 0.07657603338}, {-0.04166666667, -0.07657603338}});
  check_close(e.characteristic_polynomial, {1, 0.09333333333, 0.008433333333, 7.6e-05});
  CHECK(got(e.period) == close_to(2 * std::numbers::pi / 0.07657603338));

  e = only_endemic(load_fixture("sir-vital"), {.dt = 1});
  check_close(e.state, {250, 30, 600});
  check_spectrum(e.eigenvalues, {-0.01, {-0.02, 0.08426149773}, {-0.02, -0.08426149773}});
  check_close(e.characteristic_polynomial, {1, 0.05, 0.0079, 7.5e-05});
  CHECK(std::abs(e.map_eigenvalues.at(0)) == close_to(0.9900990099));
  CHECK(std::abs(e.map_eigenvalues.at(1)) == close_to(0.9805806757));

  e = only_endemic(load_fixture("sis-vital"), {.dt = 1});
  check_close(e.state, {250, 150});
  check_spectrum(e.eigenvalues, {{-0.08, 0.0331662479}, {-0.08, -0.0331662479}});
  check_close(e.characteristic_polynomial, {1, 0.16, 0.0075});
  CHECK(std::abs(e.map_eigenvalues.at(0)) == close_to(0.9382332813));
  CHECK(e.map_stability == Stability::stable);
}

TEST_CASE("a backward bifurcation gives two endemic equilibria below the threshold") {
  Model model = load_fixture("backward");
  const Analysis analysis = analyze(model);
  CHECK(got(analysis.r0) == close_to(0.8));
  CHECK(got(analysis.bifurcation).direction == Bifurcation::Direction::backward);
  CHECK(got(analysis.bifurcation).coefficient == close_to(0.4 / 20 - 0.5 / 1000));
  REQUIRE(analysis.equilibria.size() == 3);
  const auto& e = analysis.equilibria;
  check_close(Numbers{e[0].state[1], e[1].state[1], e[2].state[1]}, {0, 6.914814604, 723.0851854});
  CHECK((e[0].stability == Stability::stable && e[1].stability == Stability::unstable &&
         e[2].stability == Stability::stable));

  // The endemic levels are the positive roots of a quadratic.
  Dice dice(5);
  for (int trial = 0; trial < 60; ++trial) {
    const double beta = dice.set(model, "beta", 0.1, 0.7);
    const double h = dice.set(model, "h", 0.01, 3000);
    const double a = beta / (1000 * h);
    const double b = beta / 1000 - (beta - 0.1) / h;
    const double c = 0.5 - beta;
    Numbers expected{0};
    Numbers found;
    for (const double sign : {-1, 1}) {
      if (const double root = (-b + sign * std::sqrt(b * b - 4 * a * c)) / (2 * a); root > 0) expected.push_back(root);
    }
    const Analysis varied = analyze(model);
    for (const Equilibrium& equilibrium : varied.equilibria) found.push_back(equilibrium.state[1]);
    CAPTURE(beta, h);
    check_close(found, expected);
    CHECK((got(varied.bifurcation).direction == Bifurcation::Direction::backward) == (h < 800));
  }
}

TEST_CASE("a sweep draws the bifurcation diagram") {
  const std::vector<Vary> axes{{"beta", {0.1, 0.4, 0.6}}};
  const Sweep result = sweep(load_fixture("backward"), axes, {.simulation = {.method = Method::ode}});
  const auto& points = result.points;
  CHECK((points[0].endemic.empty() && points[1].endemic.size() == 2 && points[2].endemic.size() == 1));
  CHECK(got(points[2].r0) == close_to(1.2));
  CHECK(points[2].disease_free_stability == Stability::unstable);
  CHECK(points[1].endemic.at(1).infected == close_to(723.0851854));
  CHECK_THAT(to_csv(result), mentions(",r0,disease_free_stability,endemic_1_infected,endemic_1_stability,endemic_2_") &&
                                 mentions(",0.2,stable,,,,\n") && mentions(",0.8,stable,6.91481"));
  CHECK(
      !sweep(load_fixture("backward"), axes, {.simulation = {.method = Method::ode}, .analysis = false}).points[0].r0);
}

TEST_CASE("SIR with density-dependent births has its closed forms") {
  Model model = load_fixture("sir-births");
  Dice dice(6);
  for (int trial = 0; trial < 25; ++trial) {
    const double k = dice.set(model, "K", 10, 1e9);
    const double alpha = dice.set(model, "alpha", 0.02, 1);
    const double mu = dice.set(model, "mu", 3e-5, 0.1);
    const double beta = dice.set(model, "beta", 0.3 * alpha / k, 15 * alpha / k);
    const double r0 = beta * k / (alpha + mu);
    const Analysis analysis = analyze(model, {.elasticities = false});
    CAPTURE(k, alpha, mu, beta);
    CHECK(got(analysis.r0) == close_to(r0));
    check_spectrum(analysis.equilibria.at(0).eigenvalues, {-mu, -mu / 2, beta * k - mu - alpha});
    CHECK(got(analysis.bifurcation).direction == Bifurcation::Direction::forward);
    REQUIRE(analysis.equilibria.size() == (r0 > 1 ? 2 : 1));
    CHECK(analysis.equilibria.back().stability == Stability::stable);
    if (r0 > 1) check_close(analysis.equilibria[1].state.head(2), {k / r0, mu * k / (mu + alpha) - mu / beta});
  }
}

TEST_CASE("SIR and SIS with constant births have their closed forms, for the ODE and for Mickens' map") {
  const bool sis = GENERATE(false, true);
  Model model = load_fixture(sis ? "sis-vital" : "sir-vital");
  Dice dice(7);
  for (int trial = 0; trial < 25; ++trial) {
    const double births = dice.set(model, "births", 1, 100);
    const double alpha = dice.set(model, "alpha", 1e-5, 1e-2);
    const double beta = dice.set(model, "beta", 0.01, 1);
    const double m = dice.set(model, "m", 1e-3, 0.05);
    const double gamma = dice.set(model, "gamma", m, 0.2);
    const double h = dice.between(0.01, 100);
    const double r0 = births * alpha / (m * (gamma + beta));
    const double removal = (gamma + beta) * h;
    const Analysis analysis = analyze(model, {.dt = h, .elasticities = false});
    CHECK(got(analysis.r0) == close_to(r0));
    Spectrum multipliers(sis ? 1 : 2, 1 / (1 + m * h));
    multipliers.emplace_back(1 + removal * (r0 - 1) / (1 + removal));
    check_spectrum(analysis.equilibria.at(0).map_eigenvalues, multipliers);
    REQUIRE(analysis.equilibria.size() == (r0 > 1 ? 2 : 1));
    CHECK(analysis.equilibria.back().map_stability == Stability::stable);
    if (r0 < 1) continue;
    check_close(analysis.equilibria[1].state.head(2),
                {(gamma + beta) / alpha, m / alpha * (r0 - 1) * (sis ? (gamma + beta) / gamma : 1)});
  }
}

TEST_CASE("the multipliers sum to the trace of the map that nsfd runs") {
  const Model model = load_fixture("three-regions");
  const Equilibrium e = only_endemic(model, {.dt = 7});
  const detail::engine::System system = detail::engine::build_system(model);
  detail::engine::MickensMap map(system, system.slots);
  double trace = 0;
  for (Eigen::Index i = 0; i < e.state.size(); ++i) {
    for (const double nudge : {-1e-3, 1e-3}) {
      Numbers x(e.state.begin(), e.state.end());
      x[i] += nudge;
      REQUIRE(map.step(0, 7, x));
      trace += x[i] / (2 * nudge);
    }
  }
  CHECK(std::accumulate(e.map_eigenvalues.begin(), e.map_eigenvalues.end(), std::complex<double>()).real() ==
        close_to(trace));
}

TEST_CASE("closed SIS has its closed forms, with a tally of cases beside it") {
  Dice dice(8);
  for (int trial = 0; trial < 10; ++trial) {
    const double n = dice.between(1, 1e10);
    const double rho = n / dice.between(1.001, 20);
    const Equilibrium e = only_endemic(make_model({"I"}, {{"S", n}, {"I", 0}, {"cases", 0}},
                                                  {fmt::format("S -> I + cases : S * I / {}", rho), "I -> S : I"}));
    check_close(e.state.head(2), {rho, n - rho});
    CHECK(std::isinf(e.state[2]));
    check_spectrum(e.eigenvalues, {0, 0, 1 - n / rho});
    check_close(got(e.covariance).topLeftCorner(2, 2).reshaped(), {rho, -rho, -rho, rho});
  }
}

TEST_CASE("the stationary covariance is where the linear noise approximation settles") {
  const Model model = load_fixture("sir-vital");
  const auto settled = simulate(model, {.method = Method::lna, .t_end = 3000}).statistics().covariance.back();
  check_close(got(only_endemic(model).covariance).reshaped(), settled);
}

TEST_CASE("each of two strains has its equilibrium, and the fitter one's is stable") {
  const Analysis analysis =
      analyze(make_model({"A", "B"}, {{"S", 998}, {"A", 1}, {"B", 1}},
                         {"S -> A : 0.002 * S * A", "S -> B : 0.004 * S * B", "A -> S : A", "B -> S : B"}));
  CHECK(got(analysis.r0) == close_to(4));
  CHECK(got(analysis.outbreak_probability) == close_to(1 - 0.5 * 0.25));
  REQUIRE(analysis.equilibria.size() == 3);
  check_close(analysis.equilibria[1].state, {500, 500, 0});
  check_close(analysis.equilibria[2].state, {250, 0, 750});
  CHECK((analysis.equilibria[1].stability == Stability::unstable &&
         analysis.equilibria[2].stability == Stability::stable));
}

TEST_CASE("exactly at the threshold there is no endemic equilibrium") {
  const Analysis analysis =
      analyze(make_model({"I"}, {{"S", 90}, {"I", 10}}, {"S -> I : 0.3 * S * I / 100", "I -> S : 0.3 * I"}));
  REQUIRE(analysis.equilibria.size() == 1);
  CHECK(analysis.equilibria[0].stability == Stability::neutral);
}

TEST_CASE("a model without infection still has equilibria") {
  const Analysis analysis = analyze(load_fixture("vilar"));
  CHECK_THAT(note_on(analysis.notes, "r0"), mentions("`infected`"));
  CHECK(analysis.conserved == std::vector<std::string>{"Da + Dpa", "Dr + Dpr"});
  REQUIRE(analysis.equilibria.size() == 1);
  CHECK(analysis.equilibria[0].stability == Stability::unstable);

  const Analysis net = analyze(make_model({}, {{"X", 1}}, {"<-> X : X * (1 - X / 50)"}));
  check_close(net.equilibria.at(0).state, {50});
}

TEST_CASE("the analysis is written as text and as JSON") {
  Model model = load_fixture("three-regions");
  model.name = "a \"quoted\"\n\\name";
  const Analysis analysis = analyze(model, {.dt = 1});
  const auto json = nlohmann::json::parse(to_json(analysis));
  CHECK(json["name"] == model.name);
  CHECK(json["r0"] == got(analysis.r0));
  CHECK(json["bifurcation"]["direction"] == "forward");
  CHECK(json["mobility"]["attractors"] == nlohmann::json::array({{"city", "town", "village"}}));
  CHECK((json["final_state"].is_null() && json["notes"].contains("final_state")));
  const auto& endemic = json["equilibria"][1];
  CHECK((endemic["kind"] == "endemic" && endemic["stability"] == "stable" && endemic["routh"]["stable"] == true));
  CHECK(endemic["state"]["I"][1].get<double>() == close_to(79.49027635));
  CHECK((endemic["eigenvalues"][1].size() == 2 && endemic["map_eigenvalues"].size() == 9));
  CHECK_THAT(to_text(analysis), mentions("3.13544") && mentions("Endemic equilibrium: stable") && mentions("2,091.2"));
}
