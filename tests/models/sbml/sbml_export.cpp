// Exports pass libSBML's validator and come back as the same model.
#ifdef EPIJUMP_READS_SBML

#include <sbml/SBMLDocument.h>
#include <sbml/SBMLReader.h>

#include <epijump/models/files.hpp>
#include <filesystem>

#include "support/catch.hpp"
#include "support/every_key.hpp"
#include "support/snapshot.hpp"

LIBSBML_CPP_NAMESPACE_USE
using epijump::load_model;
using epijump::parse_model;
using epijump::to_sbml;

namespace {

/// Errors only: a model without units always draws warnings.
std::string validation_errors(const std::string& text) {
  const std::unique_ptr<SBMLDocument> document(SBMLReader().readSBMLFromString(text));
  document->checkConsistency();
  std::string errors;
  for (unsigned k = 0; k < document->getNumErrors(); ++k) {
    if (document->getError(k)->getSeverity() >= LIBSBML_SEV_ERROR) errors += document->getError(k)->getMessage();
  }
  return errors;
}

void check_export(const epijump::Model& model) {
  CAPTURE(model.name);
  const std::string text = to_sbml(model);
  const std::string errors = validation_errors(text);
  CAPTURE(errors);
  CHECK(errors.empty());
  const epijump::Model back = parse_model(text);
  CHECK(back.name == model.name);
  CHECK(back.description == model.description);
  CHECK((back.run.t_end == model.run.t_end && back.run.every == model.run.every && back.run.runs == model.run.runs));
  for (const double t : {0.0, 1.5, 4.0, 11.0}) {
    const Snapshot before(model, t);
    const Snapshot after(back, t);
    CHECK(after.counts == before.counts);
    CHECK_THAT(after.drift, Catch::Matchers::Approx(before.drift).epsilon(1e-12).margin(1e-12));
  }
}

}  // namespace

TEST_CASE("every catalog model survives SBML, or is refused by name") {
  for (const auto& entry : epijump::catalog()) {
    epijump::Model model = load_model(entry.name);
    if (model.priors.empty()) {
      check_export(model);
    } else {
      CHECK_THROWS_WITH(to_sbml(model), mentions("cannot be written as SBML"));
    }
  }
}

TEST_CASE("a model without groups keeps its names and rules through SBML") {
  for (const char* name : {"sir", "seciar", "sir-births"}) {
    const epijump::Model model = load_model(name);
    const epijump::Model back = parse_model(to_sbml(model));
    CHECK(back.infected == model.infected);
    REQUIRE(back.transitions.size() == model.transitions.size());
    for (std::size_t j = 0; j < back.transitions.size(); ++j) {
      CHECK(back.transitions[j].name == model.transitions[j].name);
      CHECK(back.transitions[j].rule == model.transitions[j].rule);
    }
  }
}

TEST_CASE("groups, matrices, mobility, series and odd names survive SBML") {
  const epijump::Model model = parse_model(every_key);
  check_export(model);
  const epijump::Model back = parse_model(to_sbml(model));
  CHECK(back.compartments[0].name == "S_St_Mary_s_north_young");
  CHECK(back.parameters[0].name == "β_St_Mary_s_north_young");
  CHECK(back.infected.size() == 6);
  CHECK(back.infections.size() == 6);
}

TEST_CASE("a model too large to write out is refused") {
  epijump::Model model = load_model("sir");
  model.groups.push_back({"place"});
  for (int k = 0; k < 200'000; ++k) model.groups[0].labels.push_back(std::to_string(k));
  CHECK_THROWS_WITH(to_sbml(model), mentions("past the limit"));
}

TEST_CASE("curated models survive both formats", "[data]") {
  const auto folder = public_data("biomodels");
  if (!folder) return;
  for (const auto& file : std::filesystem::directory_iterator(*folder)) {
    const epijump::Model model = load_model(file.path());
    check_export(model);
    CHECK(Snapshot(parse_model(epijump::to_toml(model))).drift == Snapshot(model).drift);
  }
}

#endif
