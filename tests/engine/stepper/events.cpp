// Events in a stepper: their rounding, and times that follow what is set from outside.
#include <cmath>
#include <epijump/engine/stepper.hpp>

#include "engine/simulation.hpp"

namespace epijump::test {
namespace {

TEST_CASE("a stepper rounds each firing afresh, wherever it pauses, and keeps totals") {
  const Method method = GENERATE(Method::ssa, Method::tau, Method::hybrid);
  const Model model = toy("S = 100\nV = 0", "", "[[events]]\nevery = 1\nset = { S = 'S - 0.3', V = 'V + 0.3' }");
  Stepper start(model, {.method = method, .seed = 1});
  start.advance_until(0.5);
  constexpr int forks = 4000;
  constexpr int days = 20;
  constexpr double variance = days * 0.3 * 0.7;
  double sum = 0;
  double squares = 0;
  double lost = 0;
  for (int k = 0; k < forks; ++k) {
    Stepper stepper = start.fork(k);
    for (const double t : {1.0, 2.0, 7.5, 1.0 * days}) stepper.advance_until(t);
    lost += std::abs(stepper.value("S") + stepper.value("V") - 100);
    sum += stepper.value("V");
    squares += std::pow(stepper.value("V") - 0.3 * days, 2);
  }
  CHECK(lost == 0);
  CHECK(sum / forks == Approx(0.3 * days).margin(sigmas * std::sqrt(variance / forks)));
  CHECK(squares / forks == Approx(variance).epsilon(sigmas * std::sqrt(2.0 / forks)));
}

TEST_CASE("a stepper begins at the start, sees a wait as one compartment, and counts what is new") {
  const Method method = GENERATE(Method::ssa, Method::hybrid, Method::ode, Method::binomial);
  const Model model = toy("E = 100000", "onset = 'E -> : done(E)'",
                          "[waits]\nE = 'erlang(mean = 2, stages = 2)'\n[run]\nstart = 1950\ndt = 0.001");
  Stepper stepper(model, {.method = method, .seed = 1, .observe = {"new(onset)"}});
  CHECK(stepper.time() == 1950);
  stepper.advance_until(1951);
  const double before = stepper.value("E");
  stepper.advance_until(1953);
  const double waiting = 4 * std::exp(-3);
  CHECK(stepper.value("E") == Approx(1e5 * waiting).margin(sigmas * std::sqrt(1e5 * waiting * (1 - waiting))));
  CHECK(stepper.value("new(onset)") == Approx(before - stepper.value("E")));
}

TEST_CASE("the time of an event follows a parameter that is set in a stepper") {
  const Method method = GENERATE(Method::ssa, Method::tau, Method::sde, Method::hybrid, Method::ode);
  const Model model = toy("X = 0", "", "[parameters]\nday = 3\n[[events]]\nat = 'day + 1'\nset = { X = 'X + 1' }");
  Stepper stepper(model, {.method = method, .seed = 1});
  const auto firings_until = [&](double t) {
    stepper.advance_until(t);
    return stepper.value("X");
  };
  CHECK(firings_until(2) == 0);
  stepper.set("day", 6);
  CHECK(firings_until(6.5) == 0);
  CHECK(firings_until(7) == 1);
  CHECK(firings_until(8) == 1);
  stepper.set("day", 1);
  CHECK(firings_until(20) == 1);
}

TEST_CASE("parameters that are set in a stepper may cancel with a residue") {
  const Method method = GENERATE(Method::ssa, Method::tau, Method::sde, Method::hybrid, Method::ode);
  const Model model = toy("X = 0", "contact = '-> X : 10 * (1 - a - b)'",
                          "[parameters]\na = 0\nb = 0\n[[events]]\nat = 50\nset = { a = 0.5 }");
  Stepper stepper(model, {.method = method, .seed = 1});
  stepper.set("b", 0.1);
  stepper.set("a", 0.9);
  stepper.advance_until(10);
  CHECK(stepper.value("X") == 0);
}

}  // namespace
}  // namespace epijump::test
