// Inputs that simulators get wrong, under every method that they apply to.
#include "engine/simulation.hpp"

namespace epijump::test {
namespace {

#define FOR_EACH_WAY(...) \
  for (const Way way : __VA_ARGS__) DYNAMIC_SECTION(name_of(way))

/// The mean is within sampling error and the given share of its exact value. nsfd is of first order.
void check_mean(const Result& result, double t, const std::string& variable, double exact, double bias = 0.003) {
  const bool is_exact = result.meta.method == "ssa" || result.meta.method == "master" || result.meta.method == "ode" ||
                        result.meta.method == "lna";
  CHECK(result.mean_at(t, variable) ==
        Approx(exact).margin(result.noise_at(t, variable) + (is_exact ? 1e-6 : bias) * exact));
}

Model outbreak(const std::string& more, const std::string& counts = "S = 60\nI = 5\nR = 0") {
  return toy(counts, "infection = 'S -> I : beta * S * I / (S + I + R)'\nrecovery = 'I -> R : gamma * I'",
             "infected = ['I']\n[parameters]\nbase = 0.5\nbeta = '2 * base'\ngamma = 0.2\n" + more);
}

bool warns_of(const Result& result, const std::string& text) {
  return std::any_of(result.meta.warnings.begin(), result.meta.warnings.end(),
                     [&](const std::string& w) { return w.find(text) != std::string::npos; });
}

}  // namespace

TEST_CASE("a rate that starts at zero and grows with time") {
  FOR_EACH_WAY(all_ways) {
    const Result result = run(toy("X = 0", "in = '-> X : t'"), way, {.runs = 20'000, .t_end = 10, .every = 10});
    check_mean(result, 10, "X", 50);
    if (result.sd_at(10, "X") > 0) CHECK(result.sd_at(10, "X") == Approx(std::sqrt(50)).epsilon(sigmas / 200));
  }
}

TEST_CASE("no jump after the output time leaks in") {
  FOR_EACH_WAY(all_ways) {
    // One individual is beyond a diffusion.
    const double scale = way.method == Method::sde ? 100 : 1;
    for (const double every : {5.0, 0.5}) {
      check_mean(run(toy("X = 1", "out = 'X -> : 0.1 * X'"), way,
                     {.runs = 40'000, .t_end = 5, .every = every, .scale = scale}),
                 5, "X", scale * std::exp(-0.5), 0.01);
    }
  }
}

TEST_CASE("output times are round, and end at t_end") {
  const Model model = toy("X = 1", "out = 'X -> : X'");
  FOR_EACH_WAY(all_ways) {
    const auto times = [&](double t_end, double every) {
      return run(model, way, {.runs = 2, .t_end = t_end, .every = every}).grid.times;
    };
    CHECK(times(5, 0.1).size() == 51);
    CHECK(times(0.3, 0.1) == std::vector{0.0, 0.1, 0.2, 0.3});
    CHECK(times(10, 3) == std::vector<double>{0, 3, 6, 9, 10});
    CHECK(run(model, way, {.runs = 2, .t_end = 0}).mean == std::vector{1.0});
  }
}

TEST_CASE("a constant drain stops at zero") {
  const Model model = toy("S = 3\nV = 0", "vaccination = 'S -> V : 5'");
  FOR_EACH_WAY(stochastic_ways + std::vector<Way>{{Method::master}}) {
    const Result result = run(model, way, {.runs = 2000, .t_end = 100, .every = 0.25, .quantiles = {0, 1}});
    CHECK(*std::min_element(result.quantiles[0].begin(), result.quantiles[0].end()) == 0);
    CHECK(result.quantiles[1][result.at(100, "S")] == 0);
    CHECK(result.mean_at(100, "V") == 3);
    CHECK(result.sd_at(100, "V") <= (way.method == Method::master ? 1e-8 : 0));
  }
  CHECK(warns_of(run(model, {Method::ode}, {.t_end = 100}), "'vaccination'"));
  CHECK(run(model, {Method::nsfd}, {.t_end = 100}).mean_at(100, "V") == Approx(3));
}

TEST_CASE("a million leaping runs from one case stay positive and keep their total") {
  const Method method = GENERATE(Method::tau, Method::sde, Method::hybrid);
  std::int64_t faults = 0;
  run(outbreak("", "S = 49\nI = 1\nR = 0"), {method},
      {.runs = 1'000'000, .t_end = 6, .every = 3, .quantiles = {}, .on_run = [&](const Run& path) {
         for (const double* x = path.values.data(); x != path.values.data() + path.values.size(); x += 3) {
           faults += !(x[0] >= 0 && x[1] >= 0 && x[2] >= 0 && x[0] + x[1] + x[2] == 50) ||
                     (x > path.values.data() && x[-2] == 0 && x[1] != 0);
         }
       }});
  CHECK(faults == 0);
}

TEST_CASE("all counts zero") {
  FOR_EACH_WAY(all_ways) {
    const Result result = run(outbreak("", "S = 0\nI = 0\nR = 0"), way, {.t_end = 1e12});
    CHECK(result.mean == std::vector(result.mean.size(), 0.0));
    if (is_stochastic(way.method)) CHECK(result.meta.events == 0);
  }
}

TEST_CASE("an event restarts an epidemic that has died out") {
  const Model model = outbreak(
      "[[events]]\nat = 50\nset = { I = 5, base = 0.5 }\n[[events]]\nat = 0\nset = { base = 0, gamma = 1 }\n"
      "[[events]]\nat = 49\nset = { gamma = 0.2 }");
  FOR_EACH_WAY(all_ways) {
    const Result result = run(model, way, {.runs = 200, .t_end = 60, .every = 1});
    CHECK(result.mean_at(49, "I") < 1e-6);
    CHECK(result.mean_at(50, "I") == Approx(5));
    CHECK(result.mean_at(60, "S") < 10);
  }
}

TEST_CASE("an empty region has no incidence") {
  const Model model = outbreak(
      "[groups.town]\nnames = ['a', 'b', 'c']\n[mobility]\nover = 'town'\nvalues = [[0, 2, 0], [0, 0, 0], [0, 0, 0]]",
      "S = { town = [3, 0, 0] }\nI = { town = [1, 0, 0] }\nR = 0");
  FOR_EACH_WAY(all_ways) {
    const Result result = run(model, way, {.runs = 200, .t_end = 30, .every = 30});
    CHECK(result.mean_at(30, "S", 1) + result.mean_at(30, "I", 1) + result.mean_at(30, "R", 1) == Approx(4));
    CHECK(result.mean_at(30, "I", 2) == 0);
  }
}

TEST_CASE("eight billion people") {
  FOR_EACH_WAY(leaping_ways) {
    const Result result =
        run(toy("S = 8e9", "out = 'S -> : 0.1 * S'"), way, {.runs = 10'000, .t_end = 10, .every = 10});
    const double p = std::exp(-1);
    const double sd = std::sqrt(8e9 * p * (1 - p));
    CHECK(result.mean_at(10, "S") == Approx(8e9 * p).epsilon(0).margin(sigmas * sd / 100));
    CHECK(result.sd_at(10, "S") == Approx(sd).epsilon(sigmas / std::sqrt(20'000)));
  }
}

TEST_CASE("initial counts that are not whole") {
  const Model fractions = outbreak("", "S = 0.999\nI = 0.001\nR = 0");
  FOR_EACH_WAY(all_ways) {
    const Options options{.runs = 2, .t_end = 1};
    const Result result = run(toy("X = '0.1 * 3 * 10'", "out = 'X -> : X'"), way, options);
    CHECK(result.mean[0] == Approx(3).epsilon(1e-15));
    CHECK(result.meta.warnings.empty());
    if (way.method == Method::sde || way.method > Method::master) {
      CHECK(run(fractions, way, options).mean_at(0, "I") == 0.001);
    } else {
      CHECK_THROWS_WITH(run(fractions, way, options), mentions("--scale"));
      CHECK(run(toy("X = 2.4\nY = 3.7", "out = 'X -> : X'"), way, options).meta.warnings.size() == 1);
    }
  }
}

TEST_CASE("a rate follows a compartment that it sees only through a definition, mix or total") {
  const std::string view = GENERATE("N", "mix(C, Y)", "total(Y) / 2");
  const Model model = toy(
      "X = 0\nY = 20", "make = '-> X : " + view + "'\ndecay = 'Y -> : Y'",
      "[groups.g]\nnames = ['a', 'b']\n[matrices.C]\nover = 'g'\nvalues = [[0, 1], [1, 0]]\n[definitions]\nN = 'Y'");
  for (const Way way : all_ways) {
    CAPTURE(view, name_of(way));
    const double scale = way.method == Method::master ? 0.1 : 1;
    check_mean(run(model, way, {.runs = 10'000, .t_end = 2, .every = 2, .scale = scale}), 2, "X",
               -20 * scale * std::expm1(-2), 0.01);
  }
}

TEST_CASE("an event changes a parameter and all that derives from it") {
  FOR_EACH_WAY(all_ways) {
    const Result result =
        run(outbreak("[[events]]\nat = 2\nset = { base = 0 }"), way, {.runs = 200, .t_end = 10, .every = 2});
    CHECK(result.mean_at(2, "S") < 50);
    CHECK(result.mean_at(10, "S") == Approx(result.mean_at(2, "S")).epsilon(1e-9));
  }
}

TEST_CASE("events fire on time, on and off the grid, and repeat") {
  const Model model =
      toy("X = 0\nY = 0\nZ = 0", "in = '-> Y : k'",
          "[parameters]\nk = 0\n[[events]]\nat = 10\nset = { X = 7 }\n[[events]]\nat = 10.3\nset = { k = 100 }\n"
          "[[events]]\nevery = 0.1\nset = { Z = 'Z + 1' }");
  FOR_EACH_WAY(all_ways) {
    const Result result = run(model, way, {.runs = 2000, .t_end = 11, .every = 1});
    CHECK(result.mean_at(9, "X") == 0);
    CHECK(result.mean_at(10, "X") == 7);
    CHECK(result.mean_at(3, "Z") == 30);
    CHECK(result.mean_at(11, "Z") == 110);
    check_mean(result, 11, "Y", 70);
  }
}

TEST_CASE("no method steps over a pulse or a jump in a rate") {
  const auto pulse =
      GENERATE(std::pair("if(t > 40 and t < 40.001, 5e4, 0)", 50.0), std::pair("5e4 * (abs(t - 40) < 0.0005)", 50.0),
               std::pair("5e3 * exp(-((t - 40) / 0.01)^2)", 50 * std::sqrt(M_PI)),
               std::pair("if(mod(t, 10) < 0.01, 500, 0)", 50.0), std::pair("spike", 50.0));
  const Model model =
      toy("X = 0", std::string("in = '-> X : ") + pulse.first + "'",
          "[series.spike]\ntimes = [40, 40.01, 40.02]\nvalues = [0, 5000, 0]\ninterpolation = 'linear'");
  for (const Way way : all_ways) {
    CAPTURE(pulse.first, name_of(way));
    // Mickens' first-order steps see the pulse, but only a short step measures it well.
    check_mean(run(model, way, {.runs = 3000, .t_end = 100, .every = 100}), 100, "X", pulse.second,
               way.method == Method::nsfd ? 0.1 : 0.005);
  }
}

TEST_CASE("a trigger fires under every method that has paths, and lna refuses it by name") {
  const Model model =
      outbreak("[[events]]\nname = 'closure'\nwhen = 'I > 100'\nset = { base = 0 }", "S = 5000\nI = 20\nR = 0");
  FOR_EACH_WAY(path_ways) {
    for (const Outcome& outcome : outcomes_of(model, way, {.runs = 50, .t_end = 20})) {
      CHECK(outcome.peak >= 100 - 1e-6);
      CHECK(outcome.peak <= (way.method == Method::ssa ? 101 : 135));
    }
  }
  CHECK_THROWS_WITH(run(model, {Method::lna}, {.t_end = 20}), mentions("lna") && mentions("'closure'"));
}

TEST_CASE("two events that keep triggering each other are named") {
  const Model model = toy("X = 0\nY = 0", "in = '-> Y : 1'",
                          "[[events]]\nname = 'up'\nwhen = 'X < 1'\nset = { X = 2 }\n[[events]]\nname = 'down'\nwhen = "
                          "'X > 1'\nset = { X = 0 }");
  FOR_EACH_WAY(path_ways) {
    CHECK_THROWS_WITH(run(model, way, {.runs = 2, .t_end = 1}), mentions("'up'") && mentions("'down'"));
  }
}

TEST_CASE("rates from 1e-9 to 1e6, with a burst at t = 1e9") {
  const Model model = toy(
      "Rare = 0\nBurst = 0\nSide = 0",
      "rare = '-> Rare : 1e-9'\nburst = '-> Burst : 1e6 * on'\nside = '-> Side : 1e3 * on'",
      "[parameters]\non = 0\n[[events]]\nat = 1e9\nset = { on = 1 }\n[[events]]\nat = '1e9 + 2^-9'\nset = { on = 0 }");
  FOR_EACH_WAY(path_ways + std::vector<Way>{{Method::lna}}) {
    const Result result = run(model, way, {.runs = 4000, .t_end = 2e9, .every = 2e9});
    check_mean(result, 2e9, "Rare", 2);
    check_mean(result, 2e9, "Burst", 1e6 / 512, 1e-5);
    check_mean(result, 2e9, "Side", 1e3 / 512);
  }
}

TEST_CASE("time keeps moving when waits are far below its last digit") {
  const Model model = toy("X = 0", "in = '-> X : 1e9 * (t >= 1e9 and t < 1e9 + 2^-16)'");
  FOR_EACH_WAY(exact_ways) { check_mean(run(model, way, {.runs = 200, .t_end = 2e9}), 2e9, "X", 1e9 / 65536); }
}

TEST_CASE("names that other tools reserve") {
  const Model model = toy("S = 10\nSa = 0\nE = 0", "go = 'S -> Sa + E : lambda * gamma * e * β * pi * S'",
                          "[parameters]\nlambda = 2\ngamma = 0.5\ne = 3\n'β' = 0.1\npi = 1");
  FOR_EACH_WAY(all_ways) { check_mean(run(model, way, {.runs = 5000, .t_end = 1}), 1, "S", 10 * std::exp(-0.3)); }
}

TEST_CASE("a rate that fails only half way through a leap is still reported") {
  // X is a clock with little noise of its own, but enough to stray from the points at which the drift is sampled.
  const Model model = toy("X = 0\nY = 0", "tick = '-> X : 20000'\nbad = '-> Y : log((X - 10100)^2 / 2500 - 1)^2'");
  for (const Way way : leaping_ways) {
    CAPTURE(name_of(way));
    CHECK_THROWS_WITH(run(model, way, {.runs = 100, .t_end = 1, .every = 1, .dt = 1}),
                      mentions("'bad'") && mentions("t = 0.5"));
  }
}

TEST_CASE("no leap is taken whose last stage alone has an infinite rate") {
  const Model model = toy("X = 0\nY = 10", "tick = '-> X : 1e6'\nbad = 'Y -> : if(X > 900000.5, 1 / zero, 1e-3)'",
                          "[parameters]\nzero = 0");
  for (const Way way : leaping_ways) {
    CAPTURE(name_of(way));
    CHECK_THROWS_WITH(run(model, way, {.runs = 2, .t_end = 1, .every = 1}), mentions("'bad'") && mentions("infinite"));
  }
}

TEST_CASE("a rate that turns negative, infinite or NaN is reported in full") {
  const auto fault =
      GENERATE(std::pair("if(X >= 5, -1, 1)", "negative"), std::pair("if(X >= 5, 1 / zero, 1)", "infinite"),
               std::pair("if(X >= 5, log(zero - 1), 1)", "NaN"), std::pair("5 - t", "negative"),
               std::pair("sqrt(5 - t)", "NaN"));
  const Model model =
      toy("X = 0\nY = 0", std::string("clock = '-> X : speed'\nbad = '-> Y : if(speed > 0, ") + fault.first + ", 1)'",
          "[groups.town]\nnames = ['a', 'b']\n[parameters]\nzero = 0\nspeed = { town = [0, 1] }");
  for (const Way way : all_ways) {
    CAPTURE(fault.first, name_of(way));
    const Options options{.runs = 3, .seed = 77, .t_end = 50};
    CHECK_THROWS_AS(run(model, way, options), RunError);
    CHECK_THROWS_WITH(run(model, way, options), mentions("'bad'") && mentions(fault.second) && mentions("group 'b'") &&
                                                    mentions("t = ") && mentions("X = ") &&
                                                    mentions(is_stochastic(way.method) ? "seed 77" : ""));
  }
}

TEST_CASE("an explosion is an error, not a hang") {
  FOR_EACH_WAY(all_ways) {
    CHECK_THROWS_WITH(run(toy("X = 10", "grow = 'X -> 2 X : X^2'"), way, {.runs = 4, .t_end = 10}),
                      mentions("explodes"));
  }
}

TEST_CASE("doubtful flows and matrices draw a warning") {
  const auto warnings = [](const std::string& tables) {
    return run(toy("S = { town = [1000, 10] }\nI = 0", "infection = 'S -> I : S * mix(C, I)'",
                   "[groups.town]\nnames = ['city', 'hamlet']\n" + tables),
               {Method::ode}, {.t_end = 1});
  };
  const std::string contacts = "[matrices.C]\nover = 'town'\nvalues = [[1, 0.01], [1, 1]]\n";
  const std::string flows = "[mobility]\nover = 'town'\nunit = 'people'\n";
  CHECK(warnings(contacts + flows + "values = [[0, 5], [5, 0]]").meta.warnings.empty());
  CHECK(warns_of(warnings(contacts + flows + "values = [[0, 20], [20, 0]]"), "'hamlet'"));
  CHECK(warns_of(warnings(contacts + flows + "values = [[0, 50], [1, 0]]"), "balance"));
  CHECK(warns_of(warnings("[matrices.C]\nover = 'town'\nvalues = [[1, 1], [0.01, 1]]"), "orientation"));
}

#undef FOR_EACH_WAY

}  // namespace epijump::test
