#include "analysis/models.hpp"

using namespace epijump;

namespace {

using Regions = std::vector<std::size_t>;

/// The model of three-regions.toml, where gamma + d = 0.11, on any graph. Each region starts with one case.
Model migrating_sir(const std::vector<double>& beta, const std::vector<double>& people, std::vector<Link> links) {
  Model model = load_fixture("three-regions");
  model.groups[0].labels.clear();
  for (std::size_t r = 0; r < beta.size(); ++r) model.groups[0].labels.push_back(fmt::format("r{}", r));
  std::vector<Formula> susceptible(people.size());
  std::ranges::transform(people, susceptible.begin(), [](double n) { return n - 1; });
  model.parameters[0].value = Value({"region"}, {beta.begin(), beta.end()});
  model.compartments[0].value = Value({"region"}, susceptible);
  model.compartments[1].value = 1;
  model.mobility = Mobility{"region", std::move(links)};
  return model;
}

}  // namespace

TEST_CASE("the nine reducible shapes of three regions") {
  struct Shape {
    std::vector<Link> links;
    std::vector<Regions> attractors;
    Regions source;
    std::vector<double> limit;
    Regions endemic;
  };
  const Shape shapes[] = {{{}, {{0}, {1}, {2}}, {}, {100, 200, 300}, {0, 2}},
                          {{{0, 1, 0.1}, {1, 0, 0.2}}, {{0, 1}, {2}}, {}, {200, 100, 300}, {0, 1, 2}},
                          {{{0, 1, 0.1}, {1, 2, 0.1}, {2, 1, 0.2}}, {{1, 2}}, {0}, {0, 400, 200}, {1, 2}},
                          {{{0, 1, 0.1}, {1, 0, 0.2}, {1, 2, 0.01}}, {{2}}, {0, 1}, {0, 0, 600}, {2}},
                          {{{0, 1, 0.1}, {0, 2, 0.2}, {1, 2, 0.1}}, {{2}}, {0, 1}, {0, 0, 600}, {2}},
                          {{{0, 1, 0.1}, {1, 2, 0.1}}, {{2}}, {0, 1}, {0, 0, 600}, {2}},
                          {{{0, 1, 0.1}, {2, 1, 0.1}}, {{1}}, {0, 2}, {0, 600, 0}, {}},
                          {{{0, 1, 0.1}, {0, 2, 0.3}}, {{1}, {2}}, {0}, {0, 225, 375}, {2}},
                          {{{0, 1, 0.1}}, {{1}, {2}}, {0}, {0, 300, 300}, {2}}};
  const std::vector<double> beta{0.55, 0.055, 0.33};
  for (const Shape& shape : shapes) {
    CAPTURE(&shape - shapes);
    const Analysis analysis = analyze(migrating_sir(beta, {100, 200, 300}, shape.links));
    const Migration& migration = got(analysis.mobility);
    CHECK(!migration.irreducible());
    CHECK(migration.attractors == shape.attractors);
    CHECK(migration.source == shape.source);
    CHECK(got(migration.endemic) == shape.endemic);
    CHECK(got(analysis.r0) == close_to(std::ranges::max(migration.attractor_r0)));
    CHECK(analysis.equilibria.at(0).structural_zeros == std::ssize(shape.attractors));
    const Equilibrium& last = analysis.equilibria.back();
    CHECK(last.stability == Stability::stable);
    for (std::size_t r = 0; r < 3; ++r) {
      CHECK(migration.limit_population[r] == close_to(shape.limit[r]));
      CHECK(migration.isolated_r0.at(r) == close_to(beta[r] / 0.11));
      CHECK(last.state[r] + last.state[3 + r] + last.state[6 + r] == close_to(shape.limit[r]));
      CHECK((last.state[3 + r] > 0) == (std::ranges::count(shape.endemic, r) == 1));
    }
    for (std::size_t k = 0; k < shape.attractors.size(); ++k) {
      if (shape.attractors[k].size() == 1)
        CHECK(migration.attractor_r0[k] == close_to(beta[shape.attractors[k][0]] / 0.11));
    }
  }
}

TEST_CASE("R0 keeps within its bounds on random mobility graphs") {
  Dice dice(9);
  for (int trial = 0; trial < 60; ++trial) {
    const std::size_t regions = 2 + dice.below(6);
    std::vector<double> beta(regions);
    std::vector<double> people(regions);
    std::vector<Link> links;
    for (std::size_t r = 0; r < regions; ++r) {
      beta[r] = dice.between(0.02, 0.3);
      people[r] = dice.between(10, 1e7);
      for (std::size_t to = 0; to < regions; ++to) {
        if (dice.below(3) == 0) links.push_back({r, to, dice.between(1e-5, 10)});
      }
    }
    const Analysis analysis = analyze(migrating_sir(beta, people, links), {.elasticities = false});
    const Migration& migration = got(analysis.mobility);
    double low = INFINITY;
    double high = 0;
    for (const Regions& attractor : migration.attractors) {
      for (const std::size_t r : attractor) {
        low = std::min(low, beta[r] / 0.11);
        high = std::max(high, beta[r] / 0.11);
      }
    }
    const double r0 = got(analysis.r0);
    CAPTURE(trial, r0);
    CHECK((low * (1 - 1e-9) <= r0 && r0 <= high * (1 + 1e-9)));
    CHECK(got(migration.r0_bounds).first == close_to(low));
    CHECK(got(migration.r0_bounds).second == close_to(high));
    CHECK((got(analysis.growth_rate) < 0) == (r0 < 1));
    CHECK((analysis.equilibria.size() > 1) == (r0 > 1));
    CHECK(analysis.equilibria.back().stability == Stability::stable);
  }
}

TEST_CASE("global stability is claimed only where a theorem gives it") {
  const auto claim = [](const Model& model) { return got(got(analyze(model).mobility).global_stability); };
  const auto pair = [](double a, double b) {
    return migrating_sir({a, b}, {1000, 3000}, {{0, 1, 0.001}, {1, 0, 0.002}});
  };
  CHECK(claim(pair(0.1, 0.05)).condition == "r0_at_most_one");
  CHECK(claim(pair(0.3, 0.3)).condition == "li_shuai");
  CHECK(claim(pair(0.3, 0.4)).condition == "muroya_enatsu_kuniya");
  CHECK_THAT(claim(pair(0.3, 0.02)).statement, mentions("locally stable; global stability not established"));

  Model waning = pair(0.3, 0.3);
  waning.transitions.push_back({"waning", "R -> S : 1e-4 * R"});
  CHECK(!claim(waning).established);
  CHECK(!claim(migrating_sir({0.1, 0.05}, {1000, 3000}, {})).established);
}

TEST_CASE("regions are endemic below the threshold if the infection persists there") {
  Model model = load_fixture("backward");
  model.groups = {{"region", {"a", "b"}}};
  model.mobility = Mobility{"region", {{0, 1, 0.1}, {1, 0, 0.1}}};
  CHECK(got(got(analyze(model).mobility).endemic) == Regions{0, 1});
}

TEST_CASE("a total over very many groups is refused in words") {
  Model model = migrating_sir(std::vector(1001, 0.3), std::vector(1001, 10.0), {});
  model.transitions.push_back({"far", "S -> I : 0.1 * S * total(I) / total(N)"});
  CHECK_THAT(note_on(analyze(model).notes, "r0"), mentions("total()"));
}

TEST_CASE("a large model stays sparse and agrees with the small one that it repeats") {
  // A ring whose regions alternate is the same as one pair of them.
  const auto ring = [](std::size_t regions) {
    std::vector<double> beta(regions);
    std::vector<double> people(regions);
    std::vector<Link> links;
    for (std::size_t r = 0; r < regions; ++r) {
      beta[r] = r % 2 ? 0.05 : 0.3;
      people[r] = 1000;
      for (const std::size_t step : {std::size_t{1}, regions - 1})
        links.push_back({r, (r + step) % regions, r % 2 ? 0.01 : 0.03});
    }
    return analyze(migrating_sir(beta, people, links));
  };
  const Analysis small = ring(2);
  const Analysis large = ring(600);
  CHECK(got(large.r0) == close_to(got(small.r0)));
  CHECK(got(large.growth_rate) == close_to(got(small.growth_rate)));
  CHECK(got(large.mobility).limit_population[599] == close_to(1500));
  CHECK(large.elasticities.at(1).value == close_to(small.elasticities.at(1).value));
  CHECK(large.equilibria.at(1).state[600] == close_to(small.equilibria.at(1).state[2]));
  CHECK_THAT(note_on(large.notes, "eigenvalues"), mentions("too large"));
}
