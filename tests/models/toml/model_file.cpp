// The TOML model file: its keys, its mistakes, and the ways in which it gets saved.
#include <epijump/models/files.hpp>
#include <filesystem>

#include "models/spelling.hpp"
#include "models/system.hpp"
#include "support/catch.hpp"
#include "support/every_key.hpp"
#include "support/snapshot.hpp"

using namespace epijump;
using detail::models::model_hash;
using Names = std::vector<std::string>;

namespace {

const std::string decay = "[compartments]\nX = 10\n[transitions]\ndeath = \"X -> : X\"\n";
const std::string regions = decay + "[groups.region]\nnames = [\"a\", \"b\"]\n";

}  // namespace

TEST_CASE("a model file keeps its order and its lines") {
  const Model model = parse_model(every_key, "all.toml");
  CHECK(detail::models::names_of(model.parameters) == Names{"β", "gamma", "contact", "open", "start"});
  CHECK(detail::models::names_of(model.groups) == Names{"region", "age"});
  CHECK(detail::models::names_of(model.events[1].set) == Names{"I", "β"});
  CHECK(model.transitions[1].origin.file == "all.toml");
  CHECK(model.transitions[1].origin.line == 35);
  CHECK(model.origin.line == 4);
  CHECK(model.compartments[1].value.entries == std::vector<Formula>{1.0, 1.0, 3.0});
  CHECK(model.mobility->links[0].from == 2);
  CHECK((model.events[0].once && !model.events[0].at_start && model.matrices[0].normalize_rows));
  CHECK(model.series[0].interpolation == Series::Interpolation::linear);
  CHECK(model.run.runs == 20);
}

TEST_CASE("a mistake in a model file is reported with its line and cause") {
  const auto [text, message] = GENERATE(table<std::string, std::string>({
      {"[compartmens]\nX = 1", "model.toml:1: unknown key 'compartmens'; did you mean 'compartments'?"},
      {decay + "[run]\ntend = 1", ":6: unknown key 'tend'; did you mean 't_end'?"},
      {decay + "[run]\nt_end = -1", ":6: 't_end' must be positive"},
      {decay + "[run]\nruns = 1.5", ":6: 'runs' takes a whole number"},
      {decay + "[parameters]\nk = 1 / 3", "needs quotes: \"1 / 3\""},
      {decay + "[parameters]\nk = 0,3", "numbers are written like 0.5"},
      {decay + "[parameters]\nk = nan", ":6: 'k' takes a finite number"},
      {decay + "[parameters]\nk = true", ":6: 'k' takes a number or an expression in quotes, not true or false"},
      {decay + "[parameters]\nk = 1\nk = 2", "model.toml:7:"},
      {decay + "[events]\nat = 1", "[[events]]"},
      {decay + "[[events]]\nat = 1", ":5: 'events' needs the key 'set'"},
      {"format = 2\nfuture = 1\n" + decay, ":1: the file has format 2"},
      {regions + "[parameters]\nk = [1, 2]", ":8: a list of values needs its dimension: k = { region = [...] }"},
      {regions + "[parameters]\nk = { region = [1] }", ":8: found 1 values, but region has 2 groups"},
      {regions + "[parameters]\nk = { regoin = [1, 2] }", "did you mean 'region'?"},
      {regions + "[parameters]\nk = { region = { a = 1 } }", ":8: the value for region 'b' is missing"},
      {regions + "[parameters]\nk = { region = { aa = 1 }, default = 0 }", "unknown region 'aa'; did you mean 'a'?"},
      {regions + "[mobility]\nover = 'region'\nvalues = [[0, 1],\n[-1, 0]]",
       ":10: the entry in row 2, column 1 is neg"},
      {regions + "[mobility]\nover = 'region'\nvalues = [[0, 1],\n[1]]", ":10: found 1 values in this row"},
      {regions + "[mobility]\nover = 'region'\nfile = 'absent.csv'", ":9: cannot read 'absent.csv': No such file"},
      {regions + "[mobility]\nover = 'region'\nfile = 'x'\nvalues = []", "takes 'values' or 'file', not both"},
      {regions + "[mobility]\nover = 'region'\nlinks = []\nunit = 'peple'", "did you mean 'people'?"},
      {decay + "[groups.region]\nnames = ['a',\n'a']", ":7: duplicate region 'a'; it is also on line 6"},
      {"", "no [compartments]"},
      {"PK\3\4", "workbook"},
  }));
  CHECK_THAT(refusal(text), mentions(message));
}

TEST_CASE("a model file may be saved or pasted in many ways") {
  const std::string clean =
      "[parameters]\n\"β\" = -1e-3\n[compartments]\nX = 10 # it's \"x\n[transitions]\na = \"X -> : -β\"\n";
  std::string utf16 = "\xff\xfe";
  for (const char c : replaced(clean, "β", "?")) utf16 += c == '?' ? std::string("\xb2\x03") : std::string{c, 0};
  for (const std::string& text :
       {"\ufeff" + clean, replaced(clean, "\n", "\r\n"), replaced(clean, "\n", "\r"), utf16, replaced(clean, "-", "−"),
        replaced(clean, " ", "\u00a0"), replaced(clean, "\"β\"", "β"),
        replaced(replaced(clean, "\"X", "“X"), "β\"\n", "β”\n"), replaced(clean, "β\"\n", "β”\n"),
        replaced(clean, "\"β\"", "‘β’"), clean + "# caf\xe9\n"}) {
    CAPTURE(text);
    CHECK(Snapshot(parse_model(text)).drift == std::vector{-1e-3});
  }
  CHECK(parse_model("name = \"caf\xe9 \x96 1\"\n" + decay).name == "café – 1");
  CHECK(parse_model("name = \"a “b” − c\"\n" + decay).name == "a “b” − c");
}

TEST_CASE("a model file past a limit is refused") {
  CHECK_THAT(refusal("a = " + repeated("[", 100'000)), mentions("nested"));
  CHECK_THAT(refusal("[" + repeated("a.", 100'000) + "a]"), mentions("limit of 16 parts"));
  CHECK_THAT(refusal("a = [" + repeated("1,", 2'000'000)), mentions("limit of 2000000 values"));
  CHECK_THAT(refusal(std::string(33 << 20, ' ')), mentions("limit of 32 MB"));
  CHECK_THROWS_WITH(load_model("/dev/zero"), mentions("limit of 32 MB"));
}

TEST_CASE("a model written as TOML comes back the same") {
  std::vector<Model> models{parse_model(every_key)};
  for (const auto& entry : catalog()) models.push_back(load_model(entry.name));
  for (const Model& model : models) {
    const Model back = parse_model(to_toml(model));
    CHECK(to_toml(back) == to_toml(model));
    CHECK(back.description == model.description);
    CHECK(Snapshot(back, 1.5).drift == Snapshot(model, 1.5).drift);
  }
  const Model back = parse_model(to_toml(models[0]));
  CHECK(back.groups[0].labels == models[0].groups[0].labels);
  CHECK(back.events[1].at == models[0].events[1].at);
  CHECK((back.events[0].once && !back.events[0].at_start && back.events[2].every == Formula(7.0)));
}

TEST_CASE("saving picks the format by the ending, and leaves nothing behind when it fails") {
  const auto folder = std::filesystem::path(scratch_file("saved/old.toml", "old")).parent_path();
  const Model model = load_model("sir");
  CHECK_THROWS_WITH(save_model(model, folder / "sir.json"), mentions(".toml, .xml or .sbml"));
  CHECK_THROWS_WITH(save_model(model, folder / "absent" / "sir.toml"), mentions("cannot write"));
  save_model(model, folder / "old.toml");
  CHECK(model_hash(load_model(folder / "old.toml")) == model_hash(model));
  CHECK(std::distance(std::filesystem::directory_iterator(folder), {}) == 1);
}

TEST_CASE("every catalog model is described, sourced and ready to run") {
  REQUIRE(catalog().size() >= 20);
  for (const auto& [name, title, description] : catalog()) {
    CAPTURE(name);
    const Model model = load_model(name);
    CHECK(model.check().empty());
    CHECK((!title.empty() && !description.empty() && model.run.t_end && !model.infected.empty()));
    CHECK_THAT(catalog_text(name), mentions("# Source: ") || mentions("# Background: "));
    CHECK_THAT(catalog_text(name), mentions("illustrative") || mentions("published rates"));
  }
  CHECK_THROWS_WITH(load_model("boarding_school"), mentions("no such file") && mentions("'boarding-school'?"));
}

TEST_CASE("catalog models have the numbers of the fixtures that the reference values belong to") {
  for (const std::string name :
       {"sir", "seciar", "lockdown", "three-regions", "sir-births", "sir-vital", "sis-vital"}) {
    Model model = load_model(name);
    model.description.clear();
    CHECK(to_toml(model) == to_toml(load_model(fixture(name + ".toml"))));
  }
}
