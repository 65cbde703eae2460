#include <cmath>
#include <epijump/engine/stepper.hpp>
#include <epijump/models/files.hpp>
#include <thread>

#include "support/catch.hpp"

using namespace epijump;

namespace {

/// With many groups the engine lays its lanes out by group, and uses other solvers.
Model spread_over(Model model, int groups) {
  if (groups == 1) return model;
  model.groups = {{"site"}};
  for (int g = 0; g < groups; ++g) model.groups[0].labels.push_back("g" + std::to_string(g));
  return model;
}

Method any_stepper_method() { return GENERATE(Method::ssa, Method::tau, Method::sde, Method::hybrid, Method::ode); }

/// Checks the mean of forks that advance to t, where the value has the given variance.
void check_forks(const Stepper& start, double t, const std::string& name, double mean, double variance) {
  const int forks = start.groups().size() > 1 ? 2 : 400;
  double sum = 0;
  for (int k = 0; k < forks; ++k) {
    Stepper copy = start.fork(k);
    copy.advance_until((start.time() + t) / 2);
    copy.advance_until(t);
    sum += copy.value(name);
  }
  const double samples = forks * static_cast<double>(start.groups().size());
  CHECK(sum / samples == Approx(mean).margin(4.5 * std::sqrt(variance / samples)));
}

}  // namespace

TEST_CASE("a stepper follows a rate that changes with time, past t_end and after an altered parameter") {
  const Model model{.parameters = {{"half", 50}, {"rate", "2 * half"}},
                    .compartments = {{"X", 0}},
                    .transitions = {{"arrival", "-> X : rate * t * (t < 3)"}},
                    .run = {.t_end = 1}};
  const Method method = any_stepper_method();
  Stepper stepper(spread_over(model, GENERATE(1, 2500)), {.method = method, .seed = 1});
  INFO(to_string(method) << " in " << stepper.groups().size() << " groups");
  check_forks(stepper, 2, "X", 200, 200);
  stepper.advance_until(2);
  stepper.set("X", 1000);
  stepper.set("half", 20);
  CHECK(stepper.value("rate") == 40);
  check_forks(stepper, 5, "X", 1100, 100);
}

TEST_CASE("a stepper's conserved total follows an altered count") {
  const Model model{.compartments = {{"A", 10}, {"B", 0}},
                    .definitions = {{"N", "A + B"}},
                    .transitions = {{"move", "A -> B : 1000 * A / N"}}};
  Stepper stepper(model, {.method = any_stepper_method(), .seed = 2});
  stepper.set("A", 1000);
  CHECK(stepper.value("N") == 1000);
  const double stays = std::exp(-1.0);
  check_forks(stepper, 1, "A", 1000 * stays, 1000 * stays * (1 - stays));
}

TEST_CASE("a stepper fires each event once, wherever it pauses") {
  const Model model{.parameters = {{"limit", 100}},
                    .compartments = {{"ticks", 0}, {"alarms", 0}},
                    .transitions = {{"never", "ticks -> : 0"}},
                    .events = {{.at = {0.0}, .every = 1.0, .set = {{"ticks", "ticks + 1"}}},
                               {.when = "ticks > limit", .set = {{"alarms", "alarms + 1"}}}}};
  Stepper stepper(model, {.method = any_stepper_method(), .seed = 3});
  for (const double t : {0.0, 0.5, 1.0, 1.0, 2.0, 6.5, 8.0}) {
    stepper.advance_until(t);
    CHECK(stepper.value("ticks") == std::floor(t) + 1);
  }
  stepper.set("limit", 5);
  stepper.advance_until(8);
  CHECK(stepper.value("ticks") == 9);
  CHECK(stepper.value("alarms") == 1);
}

TEST_CASE("a copy of a stepper repeats its original on any thread, and a fork does not") {
  const Method method = GENERATE(Method::ssa, Method::tau, Method::sde, Method::hybrid);
  Stepper original(load_model("sir"), {.method = method, .seed = 4, .observe = {"infection"}});
  original.advance_until(10);
  Stepper copy = original;
  Stepper fork = original.fork(0);
  std::thread other([&] { copy.advance_until(30); });
  original.advance_until(30);
  fork.advance_until(30);
  other.join();
  CHECK(copy.values("S") == original.values("S"));
  CHECK(fork.values("S") != original.values("S"));
  CHECK(original.value("infection") == Approx(9990 - original.value("S")));
}

TEST_CASE("a stepper reads and sets single groups") {
  Stepper stepper(load_model("three-regions"), {.seed = 5, .observe = {"infection"}});
  CHECK(stepper.values("S") == std::vector<double>{5000, 3000, 1999});
  stepper.set("beta[town]", 0);
  stepper.set("I[town]", 500);
  CHECK(stepper.values("beta") == std::vector{0.4, 0.0, 0.05});
  CHECK(stepper.value("I") == 501);
  stepper.advance_until(10);
  CHECK(stepper.value("infection[town]") == 0);
  CHECK(stepper.value("infection[city]") > 0);
  CHECK_THROWS_WITH(stepper.value("beta"), mentions("differs between groups"));
  CHECK_THROWS_WITH(stepper.value("S[twon]"), mentions("'town'"));
}

TEST_CASE("a stepper refuses what it cannot do, and survives a failed advance") {
  const Model model = load_model("sir");
  for (const Method method : {Method::master, Method::lna, Method::nsfd})
    CHECK_THROWS_WITH(Stepper(model, {.method = method}), mentions("cannot use " + to_string(method)));
  Stepper stepper(model, {.seed = 6});
  stepper.advance_until(1);
  CHECK_THROWS_AS(stepper.advance_until(0.5), InputError);
  CHECK_THROWS_AS(stepper.advance_until(NAN), InputError);
  CHECK_THROWS_WITH(stepper.set("I", 1.5), mentions("whole people"));
  CHECK_THROWS_WITH(stepper.set("I", -1), mentions("negative"));
  CHECK_THROWS_WITH(stepper.set("N", 1), mentions("definition"));
  CHECK_THROWS_WITH(stepper.value("infection"), mentions("observe"));
  const Stepper untroubled = stepper;
  stepper.set("gamma", -1);
  CHECK_THROWS_AS(stepper.advance_until(2), RunError);
  CHECK(stepper.time() == 1);
  stepper.set("gamma", 0);
  stepper.advance_until(2);
  CHECK(stepper.value("R") == untroubled.value("R"));
}

TEST_CASE("a stepper keeps a limit, also one that its caller moves") {
  const Model model{.parameters = {{"beds", 20}},
                    .compartments = {{"Beds", 0}, {"Crowd", 0}},
                    .transitions = {{"admitted", "-> Beds : if(Beds < beds, 40, 0)"}, {"crowd", "-> Crowd : 500"}},
                    .run = {.t_end = 1}};
  const Method method = any_stepper_method();
  Stepper stepper(spread_over(model, GENERATE(1, 400)), {.method = method, .seed = 1});
  INFO(to_string(method) << " in " << stepper.groups().size() << " groups");
  for (const double beds : {20, 35}) {
    stepper.set("beds", beds);
    stepper.advance_until(stepper.time() + 2);
    for (const double taken : stepper.values("Beds")) CHECK(taken == Approx(beds).margin(1e-6));
  }
}

TEST_CASE("an ode stepper slides along a limit, wherever it pauses and whatever is set") {
  const Model model{.parameters = {{"cap", 20}},
                    .compartments = {{"Beds", 0}, {"Away", 0}},
                    .definitions = {{"intake", "if(Beds < cap, 4, 0)"}},
                    .transitions = {{"admitted", "-> Beds : intake"},
                                    {"refused", "-> Away : 4 - intake"},
                                    {"discharged", "Beds -> : 0.1 * Beds"}}};
  Stepper stepper(model, {.method = Method::ode});
  for (int day = 1; day <= 60; ++day) stepper.advance_until(day);
  const double to_fill = 10 * std::log(2);
  CHECK(stepper.value("Beds") == Approx(20).epsilon(1e-12));
  CHECK(stepper.value("intake") == Approx(2).epsilon(1e-12));
  CHECK(stepper.value("Away") == Approx(2 * (60 - to_fill)).epsilon(1e-8));
  stepper.set("cap", 30);
  stepper.set("Away", 0);
  stepper.advance_until(100);
  CHECK(stepper.value("Away") == Approx(40 - to_fill).epsilon(1e-8));
}
