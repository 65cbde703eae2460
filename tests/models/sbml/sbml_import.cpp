// What each part of SBML becomes, and what is refused.
#ifdef EPIJUMP_READS_SBML

#include <cmath>
#include <epijump/models/files.hpp>

#include "support/catch.hpp"
#include "support/sbml_text.hpp"
#include "support/snapshot.hpp"

using epijump::Formula;
using sbml::event;
using sbml::reaction;
using sbml::species;
using sbml::Text;
using sbml::with_math;
using Numbers = std::vector<double>;

namespace {

const std::string one_way = "id='r' reversible='false'";

std::string rules_of(const std::string& text) {
  std::string all;
  for (const auto& transition : load_text(text).transitions) all += transition.name + " = " + transition.rule + "; ";
  return all;
}

Text computing(const std::string& formula, const std::string& functions = "") {
  return {.functions = functions,
          .parameters = "<parameter id='y' constant='false'/>",
          .rules = with_math("assignmentRule variable='y'", formula)};
}

}  // namespace

TEST_CASE("SBML species are amounts, and concentrations inside formulas") {
  const Snapshot snapshot(load_text(
      Text{.cell = "size='2'",
           .species = species("A", "initialConcentration='5'") +
                      species("B", "initialConcentration='2' hasOnlySubstanceUnits='true'") + species("C", "") +
                      species("D", "") + species("E", "initialAmount='6' boundaryCondition='true'"),
           .initial = with_math("initialAssignment symbol='C'", "A + B"),
           .rules = with_math("assignmentRule variable='D'", "3 * A") + with_math("rateRule variable='E'", "-E"),
           .reactions = reaction(one_way, "A", "B", "k * A * B * cell")}));
  CHECK(snapshot.counts == Numbers{10, 4, 18, 6});
  CHECK(snapshot.drift == Numbers{-20, 20, 0, -6});
  CHECK(snapshot.definitions.at("D") == 30);
}

TEST_CASE("a rate rule for a concentration in a growing compartment adds the growth") {
  const Snapshot snapshot(
      load_text(Text{.cell = "size='2' constant='false'",
                     .rules = with_math("rateRule variable='cell'", "3") + with_math("rateRule variable='A'", "1")}));
  CHECK(snapshot.drift == Numbers{2 * 1 + 5 * 3, 0, 3});
}

TEST_CASE("boundary species stay out of transitions, and local parameters win") {
  CHECK(rules_of(Text{
            .species = species("A", "initialAmount='0' boundaryCondition='true'") + species("B", "initialAmount='0'"),
            .reactions = reaction(one_way, "A", "B", "k", "<parameter id='k' value='7'/>")}) == "r = -> B : r_k; ");
}

TEST_CASE("SBML ids that are reserved words are renamed") {
  const std::string text = Text{.species = species("t", "initialAmount='1'") + species("or", "initialAmount='2'") +
                                           species("t_", "initialAmount='3'"),
                                .reactions = reaction(one_way, "t", "or", "t * t_ * time")};
  CHECK(rules_of(text) == "r = t__2 -> or_ : t__2 * t_ * t; ");
}

TEST_CASE("an initial assignment is made once") {
  const auto model = load_text(Text{
      .parameters = "<parameter id='k' value='0.5' constant='false'/><parameter id='c' value='2'/><parameter id='p'/>",
      .initial = with_math("initialAssignment symbol='p'", "c * (A + k + time)"),
      .events = event("A < 3", "k", "0")});
  CHECK(model.parameters[2].value.entries[0] == Formula("c * 10.5"));
}

TEST_CASE("a reversible law is split only if it is a plain difference") {
  const auto rules = [](const std::string& law) {
    return rules_of(Text{.reactions = reaction("id='r'", "A", "B", law)});
  };
  CHECK(rules("cell * (k * A - 2 * B) / 3") == "r_forward = A -> B : k * A / 3; r_reverse = B -> A : 2 * B / 3; ");
  CHECK(rules("(1 - k) * A") == "r = A -> B : (1 - k) * A; ");
  CHECK(rules("k * A * (A - 1)") == "r = A <-> B : k * A * (A - 1); ");
  CHECK(rules("ln(A / B)") == "r = A <-> B : log(A / B); ");
}

TEST_CASE("MathML keeps its meaning") {
  const auto [formula, value] =
      GENERATE(table<std::string, double>({{"A - (B - 1) - -B", 11},
                                           {"A / (B * 5) / 2", 0.25},
                                           {"(-B)^2 - B^-0.5", 15.5},
                                           {"-(B^2)", -16},
                                           {"log(A) + log(2, B) + ln(exponentiale)", 4},
                                           {"root(3, 2 * B) + sqrt(B)", 4},
                                           {"ceil(A / B) + floor(A / B)", 5},
                                           {"tan(B) + sinh(B) - cosh(B)", std::tan(4) - std::exp(-4)},
                                           {"sec(B) * cot(B) - csc(B) + 1", 1},
                                           {"piecewise(1, A < B, 2, A >= 10, 3)", 2},
                                           {"piecewise(1, xor(A > 1, B > 1), 2)", 2},
                                           {"piecewise(1, xor(A > 1, B > 1, true), 2)", 1},
                                           {"piecewise(1, lt(1, B, A) && !(A != 10), 2)", 1},
                                           {"piecewise(1, geq(A, 1, B) || false, 2)", 2},
                                           {"time * pi", 2 * M_PI},
                                           {"f(B, A) + f(f(1, 2), 1)", -6 - 2}}));
  CAPTURE(formula);
  const std::string functions = with_math("functionDefinition id='f'", "lambda(A, x, A - x)");
  CHECK(Snapshot(load_text(computing(formula, functions)), 2).definitions.at("y") == Approx(value).epsilon(1e-13));
}

TEST_CASE("rateOf follows the reactions") {
  Text text =
      computing("rate(A) + 10 * rate(B)",
                "<functionDefinition id='rate'><annotation><symbols xmlns='http://sbml.org/annotations/symbols' "
                "definition='http://en.wikipedia.org/wiki/Derivative'/></annotation>" +
                    sbml::math("lambda(a, NaN)") + "</functionDefinition>");
  text.cell = "size='2'";
  text.reactions = reaction(one_way, "A", "B", "A");
  CHECK(Snapshot(load_text(text)).definitions.at("y") == -2.5 + 25);
}

TEST_CASE("triggers in time become times") {
  const auto read = [](const std::string& trigger, const std::string& extra = "") {
    return load_text(Text{.events = event(trigger, "A", "1", extra)}).events.at(0);
  };
  CHECK(read("time == 199", with_math("delay", "0")).at == std::vector<Formula>{199.0});
  CHECK(read("k <= time").at == std::vector<Formula>{"k"});
  CHECK(read("time == 1 || 2 == time").at == std::vector<Formula>{1.0, 2.0});
  CHECK(read("B > 3 && time == 5").set[0].value.entries[0] == Formula("if(B > 3, 1, A)"));
  CHECK(read("time > 5").when == "t > 5");
  // In Level 2 nothing fires at the start.
  CHECK(read("time >= 0").at.empty());
  CHECK_FALSE(read("B > 3").at_start);
}

TEST_CASE("a delayed event that keeps no values is a delayed event of the model") {
  const auto events = load_text(Text{.events = event("A > 20", "A", "k", with_math("delay", "2"))}).events;
  REQUIRE(events.size() == 1);
  CHECK(events[0].delay == Formula(2.0));
}

TEST_CASE("events with one trigger read the same state") {
  const auto events = load_text(Text{.events = event("time > 2", "A", "B") + event("time > 2", "B", "A")}).events;
  REQUIRE(events.size() == 1);
  CHECK(events[0].set.size() == 2);
}

TEST_CASE("what cannot be translated is refused by name") {
  const std::string circle = with_math("functionDefinition id='f'", "lambda(x, g(x))") +
                             with_math("functionDefinition id='g'", "lambda(x, f(x))");
  const std::string level3 = "<sbml xmlns='http://www.sbml.org/sbml/level3/version1/core' level='3' version='1' ";
  const std::vector<std::pair<std::string, std::string>> cases{
      {Text{.rules = with_math("algebraicRule", "A - B")}, "model.toml:7: an algebraic rule is not supported"},
      {Text{.constraints = with_math("constraint", "A > 0")}, "a constraint is not supported"},
      {Text{.reactions = reaction("id='r' fast='true'", "A", "B", "A")}, "the fast reaction 'r'"},
      {Text{.reactions = "<reaction id='r'/>"}, "reaction 'r' has no kinetic law"},
      {Text{.reactions = reaction(one_way, "A", "Z", "A")}, "unknown id 'Z'"},
      {Text{.events = event("A > 1", "A", "1", with_math("delay", "-2"))}, "has the delay -2"},
      {Text{.events = event("time - A == 1", "A", "1")}, "an equality in time"},
      {Text{.cell = "", .reactions = reaction(one_way, "A", "B", "A")}, "compartment 'cell' has no value"},
      {Text{.species = species("A", "initialAmmount='1'")}, "initialAmmount"},
      {Text{.species = species("A", "")}, "species 'A' has no value"},
      {Text{.initial = with_math("initialAssignment symbol='k'", "A") + with_math("initialAssignment symbol='A'", "B") +
                       with_math("initialAssignment symbol='B'", "A")},
       "in a circle: A -> B -> A"},
      {computing("delay(A, 1)"), "the function 'delay'"},
      {computing("f(A)"), "function 'f' is not defined"},
      {computing("f(A)", circle), "in a circle: f -> g -> f"},
      {level3 +
           "xmlns:comp='http://www.sbml.org/sbml/level3/version1/comp/version1' comp:required='true'><model/></sbml>",
       "package 'comp'"},
      {level3 + "xmlns:new='http://www.sbml.org/sbml/level3/version1/new/version1' new:required='true'><model/></sbml>",
       "package 'new'"},
      {"<html></html>", "invalid SBML"},
      {std::string(Text{}).substr(0, 200), "ends before"}};
  for (const auto& [text, message] : cases) CHECK_THAT(refusal(text), mentions(message));
}

TEST_CASE("SBML cannot load other files, exhaust the stack or blow up") {
  const std::string secret = scratch_file("secret.txt", "1");
  CHECK_THAT(refusal(replaced(Text{}, "<sbml ", "<!DOCTYPE sbml [<!ENTITY e SYSTEM 'file://" + secret + "'>]><sbml ")),
             mentions("model.toml:2: a DOCTYPE"));
  const auto with_body = [](const std::string& body) { return replaced(computing("pi"), "<pi/>", body); };
  CHECK_THAT(refusal(with_body(repeated("<apply><minus/>", 100'000) + "<pi/>" + repeated("</apply>", 100'000))),
             mentions("levels of nesting"));
  const auto sum_of = [&](std::size_t terms) {
    return with_body("<apply><plus/>" + repeated("<ci>A</ci>", terms) + "</apply>");
  };
  CHECK_THAT(refusal(sum_of(100'000)), mentions("terms in one sum"));
  CHECK(Snapshot(load_text(sum_of(4'000))).definitions.at("y") == 40'000);

  const auto tower = [](const std::string& body) {
    std::string functions = with_math("functionDefinition id='f0'", "lambda(x, x + 1)");
    for (int k = 1; k <= 60; ++k) {
      functions += with_math(fmt::format("functionDefinition id='f{}'", k),
                             "lambda(x, " + replaced(body, "f", fmt::format("f{}", k - 1)) + ")");
    }
    return computing("f60(A)", functions);
  };
  CHECK(Snapshot(load_text(tower("f(x) + f(x)"))).definitions.at("y") == 11 * 0x1p60);
  CHECK_THAT(refusal(tower("f(f(x))")), mentions("past the limit"));
}

#endif
