// Uses the whole C++ interface of release 0.1. This file has main and the model layer.
// Every struct is also built with all its designators, which fixes the order and the types of its fields.
#include <epijump/epijump.hpp>
#include <epijump/models/error.hpp>
#include <epijump/models/files.hpp>
#include <epijump/models/model.hpp>
#include <filesystem>
#include <random>
#include <type_traits>

#include "checks.hpp"

namespace released {
namespace {

static_assert(std::is_base_of_v<std::runtime_error, ej::Error>);
static_assert(std::is_base_of_v<ej::Error, ej::InputError>);
static_assert(std::is_base_of_v<ej::InputError, ej::Unsupported>);
static_assert(std::is_base_of_v<ej::Error, ej::RunError>);
static_assert(std::is_base_of_v<ej::Error, ej::Cancelled>);
static_assert(ascending(ej::Mobility::Unit::rate, ej::Mobility::Unit::people));
static_assert(ascending(ej::Series::Interpolation::step, ej::Series::Interpolation::linear));

void use_errors() {
  const ej::Origin origin{.file = "mine.toml", .line = 3};
  EXPECT(std::string(ej::InputError(origin, "cause").what()).starts_with("mine.toml:3:"));
  EXPECT(std::string(ej::Unsupported(origin, "cause").what()).starts_with("mine.toml:3:"));
  EXPECT(mentions(ej::Error("cause").what(), "cause"));
  EXPECT(mentions(ej::InputError("cause").what(), "cause"));
  EXPECT(mentions(ej::Unsupported("cause").what(), "cause"));
  EXPECT(mentions(ej::RunError("cause").what(), "cause"));
  EXPECT(ej::Cancelled().what() != nullptr);
}

void use_values() {
  EXPECT(std::get<double>(ej::Value().entries.at(0)) == 0);
  EXPECT(std::get<double>(ej::Value(2).entries.at(0)) == 2);
  EXPECT(std::get<double>(ej::Value(2.5).entries.at(0)) == 2.5);
  EXPECT(std::get<std::string>(ej::Value("a").entries.at(0)) == "a");
  EXPECT(std::get<std::string>(ej::Value(std::string("b")).entries.at(0)) == "b");
  const ej::Value each({"region"}, {ej::Formula(1.0), ej::Formula("c")});
  EXPECT(each.over == Names{"region"} && each.entries.size() == 2);
}

ej::Model model_in_code() {
  const ej::Origin origin{.file = "code", .line = 1};
  const ej::Quantity people{.name = "people", .value = ej::Value({"region"}, {100.0, 300.0}), .origin = origin};
  const ej::Dimension::UnusableColumn remark{.name = "remark", .cause = "it holds text", .origin = origin};
  const ej::Dimension region{
      .name = "region", .labels = {"a", "b"}, .columns = {people}, .unusable_columns = {remark}, .origin = origin};
  const ej::Link link{.from = 0, .to = 1, .value = 8};
  const ej::Matrix matrix{
      .name = "C", .over = "region", .links = {link, {1, 1, 2}}, .normalize_rows = true, .origin = origin};
  const ej::Mobility mobility{.over = "region",
                              .links = {link},
                              .unit = ej::Mobility::Unit::people,
                              .balance = true,
                              .scale = 0.5,
                              .moves = Names{"S", "I"},
                              .origin = origin};
  const ej::Series ramp{.name = "ramp",
                        .times = {0, 4},
                        .values = {0, 8},
                        .interpolation = ej::Series::Interpolation::linear,
                        .origin = origin};
  const ej::Event timed{.name = "pulse",
                        .at = {0.5},
                        .every = ej::Formula(1.0),
                        .when = std::nullopt,
                        .set = {{"X", "X + 10"}},
                        .once = false,
                        .at_start = true,
                        .origin = origin};
  const ej::Event triggered{.when = "X > 5", .set = {{"Y", "Y + 1"}}, .once = true, .at_start = false};
  const ej::Transition infection{.name = "infection", .rule = "S -> I : beta * S * mix(C, I / N)", .origin = origin};
  return {.name = "In code",
          .description = "Every field",
          .infected = {"I"},
          .infections = {"infection"},
          .groups = {region},
          .matrices = {matrix},
          .parameters = {{"beta", 0.3}},
          .compartments = {{"S", "people - 1"}, {"I", 1}, {"X", 0}, {"Y", 0}},
          .definitions = {{"N", "S + I"}},
          .transitions = {infection, {"inflow", "-> X : ramp"}},
          .mobility = mobility,
          .series = {ramp},
          .events = {timed, triggered},
          .negative_rates = false,
          .run = ej::RunDefaults{.t_end = 2, .every = 1, .runs = 10, .method = "ode", .origin = origin},
          .origin = origin};
}

void use_model() {
  ej::Model model = model_in_code();
  const Names warnings = model.check();
  EXPECT(std::ranges::count(warnings, "") == 0);
  const ej::Summary summary = ej::simulate(model);
  EXPECT(within(summary.mean("X", "a")[2], 24));
  EXPECT(within(summary.mean("Y", "b")[2], 1));
  EXPECT(within(summary.mean("S", "a")[2] + summary.mean("I", "a")[2], 100));

  model.set("beta", 0);
  model.set("people", "200");
  model.set("I[b]", 5);
  EXPECT(within(ej::simulate(model).mean("I")[2], 6));
  EXPECT(within(ej::simulate(model).mean("S")[2], 398));
  EXPECT(raises<ej::InputError>([&] { model.set("no_such_name", 1); }));
  model.transitions.push_back({"wrong", "S -> : no_such_name"});
  EXPECT(raises<ej::InputError>([&] { return model.check(); }));
}

void use_loaded_fields(const std::string& folder) {
  const ej::Model model = ej::load_model(folder + "/models/inline.toml");
  EXPECT(model.name == "Inline" && model.description.starts_with("Groups"));
  EXPECT(model.infected == Names{"E", "I"} && model.infections == Names{"infection"});
  EXPECT(model.origin.file.ends_with("inline.toml") && model.origin.line > 0);
  EXPECT(model.groups.at(1).labels == Names{"young", "old"});
  EXPECT(model.matrices.at(0).normalize_rows && model.matrices.at(1).links.at(0).value == 0.2);
  EXPECT(model.parameters.at(0).name == "contact" && model.compartments.at(0).value.entries.size() == 6);
  EXPECT(model.definitions.at(0).name == "N" && model.transitions.at(0).name == "infection");
  EXPECT(present(model.mobility).unit == ej::Mobility::Unit::people && present(model.mobility).balance);
  EXPECT(model.series.at(1).interpolation == ej::Series::Interpolation::step);
  EXPECT(model.events.at(0).name == "close" && model.events.at(1).at.size() == 2);
  EXPECT(model.run.t_end == 20 && model.run.every == 10 && model.run.runs == 20 && model.run.method == "ode");
  EXPECT(ej::load_model(folder + "/models/expressions.toml").negative_rates);
}

void use_files(const std::string& folder) {
  const ej::Model decay = ej::load_model(folder + "/models/decay.toml");
  const auto is_decay = [](const ej::Model& model) {
    const auto summary = ej::simulate(model, {.method = ej::Method::ode, .t_end = 2, .every = 2});
    return within(summary.mean("I")[1], 100 / std::exp(1.0), 1e-3);
  };
  EXPECT(is_decay(ej::parse_model(ej::to_toml(decay))));
  EXPECT(mentions(ej::to_sbml(decay), "<sbml"));
  if (ej::reads_sbml()) EXPECT(is_decay(ej::parse_model(ej::to_sbml(decay), "decay.xml")));
  const std::string beside = "[groups.site]\ntable = 'tables/sites.csv'\n[compartments]\nX = 'people'\n";
  const ej::Model sites = ej::parse_model(beside + "[transitions]\nloss = 'X -> : X'\n", folder + "/models/text.toml");
  EXPECT(std::ranges::count(sites.groups.at(0).columns, "people", &ej::Quantity::name) == 1);
  EXPECT(raises<ej::InputError>([] { return ej::parse_model("no_such_key = 1"); }));

  const std::string name = "epijump-released-" + std::to_string(std::random_device()()) + ".toml";
  const std::string path = (std::filesystem::temp_directory_path() / name).string();
  ej::save_model(decay, path);
  EXPECT(is_decay(ej::load_model(path)));
  std::filesystem::remove(path);
}

void use_catalog() {
  const std::vector<ej::CatalogEntry> entries = ej::catalog();
  const auto found = std::ranges::find(entries, "sir", &ej::CatalogEntry::name);
  EXPECT(found != entries.end() && !found->title.empty() && !found->description.empty());
  const ej::CatalogEntry entry{.name = "sir", .title = "SIR", .description = "One epidemic"};
  EXPECT(ej::parse_model(ej::catalog_text(entry.name)).name == ej::load_model(entry.name).name);
}

}  // namespace
}  // namespace released

int main(int argc, char** argv) {
  if (argc != 2) {
    std::cerr << "usage: give the folder tests/released/0.1\n";
    return 2;
  }
  try {
    const std::string folder = argv[1];
    released::use_errors();
    released::use_values();
    released::use_model();
    released::use_loaded_fields(folder);
    released::use_files(folder);
    released::use_catalog();
    released::use_engine(folder);
    released::use_analysis(folder);
  } catch (const std::exception& error) {
    std::cerr << "unexpected exception: " << error.what() << '\n';
    return 1;
  }
  return released::failures == 0 ? 0 : 1;
}
