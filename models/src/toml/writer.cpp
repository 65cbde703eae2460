// From a model to TOML text. toml++ is not used, because it sorts keys, and their order is the order of the output.
#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <filesystem>
#include <map>
#include <sstream>

#include "models/system.hpp"
#include "tables/table_readers.hpp"
#include "toml/toml_model.hpp"

namespace epijump::detail::models {
namespace {

std::string literal(const std::string& text) {
  std::string result = "\"";
  for (const unsigned char c : text) {
    if (c == '"' || c == '\\') result += '\\';
    result += c < ' ' || c == 0x7f ? fmt::format("\\u{:04x}", c) : std::string(1, static_cast<char>(c));
  }
  return result + '"';
}

std::string literal(double number) {
  if (std::isinf(number)) return number > 0 ? "\"1 / 0\"" : "\"-1 / 0\"";
  return fmt::to_string(number);
}

std::string literal(const Formula& formula) {
  return std::visit([](const auto& content) { return literal(content); }, formula);
}

/// On one line if it is short, and otherwise in lines of about a hundred characters.
template <class Element>
std::string list(const std::vector<Element>& elements) {
  std::string text = "[";
  for (std::size_t line_start = 0; const Element& element : elements) {
    if (text.size() > 1) text += text.size() - line_start > 90 ? (line_start = text.size(), ",\n  ") : ", ";
    text += literal(element);
  }
  return text + "]";
}

std::string key(const std::string& name) {
  const auto is_bare = [](unsigned char c) { return (c < 0x80 && std::isalnum(c)) || c == '_' || c == '-'; };
  return !name.empty() && std::ranges::all_of(name, is_bare) ? name : literal(name);
}

std::string assignment(const Quantity& quantity) {
  const auto& [over, entries] = quantity.value;
  if (over.empty()) return fmt::format("{} = {}", key(quantity.name), literal(entries[0]));
  if (over.size() == 1) return fmt::format("{} = {{ {} = {} }}", key(quantity.name), key(over[0]), list(entries));
  return fmt::format("{} = {{ over = {}, values = {} }}", key(quantity.name), list(over), list(entries));
}

std::string section(std::string_view title, const std::vector<Quantity>& quantities) {
  std::string text = quantities.empty() ? "" : fmt::format("\n[{}]\n", title);
  for (const Quantity& quantity : quantities) text += assignment(quantity) + "\n";
  return text;
}

/// A square where that is easy to read or no longer than a list of links.
std::string matrix_keys(const Model& model, const std::string& over, const std::vector<Link>& links) {
  const auto& labels = std::ranges::find(model.groups, over, &Dimension::name)->labels;
  std::map<std::pair<std::size_t, std::size_t>, double> entries;
  for (const Link& link : links) entries[{link.from, link.to}] += link.value;
  const bool square = labels.size() <= 10 || labels.size() * labels.size() <= 4 * entries.size();
  std::string text = fmt::format("over = {}\n{} = [\n", literal(over), square ? "values" : "links");
  if (square) {
    std::vector rows(labels.size(), std::vector<double>(labels.size()));
    for (const auto& [place, value] : entries) rows[place.first][place.second] = value;
    for (const auto& row : rows) text += fmt::format("  {},\n", list(row));
  } else {
    for (const auto& [place, value] : entries) {
      text += fmt::format("  [{}, {}, {}],\n", literal(labels[place.first]), literal(labels[place.second]), value);
    }
  }
  return text + "]\n";
}

std::string mobility_section(const Model& model, const Mobility& mobility) {
  std::string text = (model.more_mobility.empty() ? "\n[mobility]\n" : "\n[[mobility]]\n") +
                     matrix_keys(model, mobility.over, mobility.links);
  if (mobility.unit == Mobility::Unit::people) text += "unit = \"people\"\n";
  if (mobility.balance) text += "balance = true\n";
  if (mobility.scale != Formula(1.0)) text += fmt::format("scale = {}\n", literal(mobility.scale));
  if (mobility.moves) text += fmt::format("moves = {}\n", list(*mobility.moves));
  return text;
}

std::string inline_table(std::string_view name, const std::vector<Quantity>& quantities) {
  std::string text = fmt::format("{} = {{", name);
  for (const Quantity& each : quantities) text += (&each == quantities.data() ? " " : ", ") + assignment(each);
  return text + " }\n";
}

std::string event_section(const Event& event, const std::string& title = "events") {
  std::string text = fmt::format("\n[[{}]]\n", title);
  if (!event.name.empty()) text += fmt::format("name = {}\n", literal(event.name));
  if (!event.at.empty()) text += fmt::format("at = {}\n", event.at.size() == 1 ? literal(event.at[0]) : list(event.at));
  if (event.every) text += fmt::format("every = {}\n", literal(*event.every));
  if (event.when) text += fmt::format("when = {}\n", literal(*event.when));
  if (event.when && !event.at_start) text += "at_start = false\n";
  if (event.once) text += "once = true\n";
  if (event.delay) text += fmt::format("delay = {}\n", literal(*event.delay));
  if (event.cancel) text += "cancel = true\n";
  if (!event.let.empty()) text += inline_table("let", event.let);
  return text + inline_table("set", event.set);
}

std::string scenario_section(const Scenario& scenario) {
  const std::string title = "scenarios." + key(scenario.name);
  std::string text = fmt::format("\n[{}]\n{}", title, scenario.set.empty() ? "" : inline_table("set", scenario.set));
  for (const Event& event : scenario.events) text += event_section(event, title + ".events");
  return text;
}

/// A table that does not exist yet keeps its name.
std::string data_section(const Model& model, const Data& data) {
  std::string text = "\n[data]\n";
  const auto add = [&](std::string_view name, const std::string& value) {
    if (!value.empty()) text += fmt::format("{} = {}\n", name, literal(value));
  };
  add("time", data.time);
  add("date_order", data.date_order);
  std::error_code ignored;
  if (data.text.empty() && !std::filesystem::exists(data.file, ignored)) {
    add("file", data.file.empty() ? "" : std::filesystem::absolute(data.file, ignored).string());
    add("sheet", data.sheet);
    add("decimal", data.decimal);
    return text;
  }
  text += "text = \"\"\"\n";
  std::istringstream lines(open_data(data).text(model.groups));
  for (std::string line; std::getline(lines, line);) text += literal(line).substr(1, literal(line).size() - 2) + '\n';
  return text + "\"\"\"\n";
}

std::string run_section(const RunDefaults& run) {
  std::string text;
  if (const auto calendar = run.calendar()) text += fmt::format("start = {}\n", calendar->date_of(0));
  if (run.start != 0) text += fmt::format("start = {}\n", run.start);
  if (run.time_unit != TimeUnit::day)
    text += fmt::format("time_unit = \"{}\"\n", run.time_unit == TimeUnit::week ? "week" : "year");
  if (run.dt) text += fmt::format("dt = {}\n", literal(*run.dt));
  if (run.t_end) text += fmt::format("t_end = {}\n", *run.t_end);
  if (run.every) text += fmt::format("every = {}\n", *run.every);
  if (run.runs) text += fmt::format("runs = {}\n", *run.runs);
  if (run.method) text += fmt::format("method = {}\n", literal(*run.method));
  return text.empty() ? text : "\n[run]\n" + text;
}

}  // namespace

std::string write_toml(const Model& model) {
  std::string text = fmt::format("format = {}\n", model_format);
  if (!model.name.empty()) text += fmt::format("name = {}\n", literal(model.name));
  if (!model.description.empty()) text += fmt::format("description = {}\n", literal(model.description));
  if (!model.infected.empty()) text += fmt::format("infected = {}\n", list(model.infected));
  if (!model.infections.empty()) text += fmt::format("infections = {}\n", list(model.infections));
  if (model.negative_rates) text += "negative_rates = true\n";

  std::vector<Quantity> parameters;
  for (const Dimension& dimension : model.groups) {
    text += fmt::format("\n[groups.{}]\nnames = {}\n", key(dimension.name), list(dimension.labels));
    std::ranges::copy_if(dimension.columns, std::back_inserter(parameters), is_valid_name, &Quantity::name);
  }
  for (const Matrix& matrix : model.matrices) {
    text += fmt::format("\n[matrices.{}]\n{}{}", key(matrix.name), matrix_keys(model, matrix.over, matrix.links),
                        matrix.normalize_rows ? "normalize = \"rows\"\n" : "");
  }
  std::ranges::copy(model.parameters, std::back_inserter(parameters));
  text += section("parameters", parameters) + section("compartments", model.compartments);
  text += section("definitions", model.definitions) + section("waits", model.waits) + "\n[transitions]\n";
  for (const Transition& transition : model.transitions) {
    text += fmt::format("{} = {}\n", key(transition.name), literal(transition.rule));
  }
  for (const Mobility* mobility : mobilities(model)) text += mobility_section(model, *mobility);
  for (const Series& series : model.series) {
    text += fmt::format("\n[series.{}]\ntimes = {}\nvalues = {}\ninterpolation = \"{}\"\n", key(series.name),
                        list(series.times), list(series.values),
                        series.interpolation == Series::Interpolation::step ? "step" : "linear");
    if (!series.over.empty()) text += fmt::format("over = {}\n", list(series.over));
  }
  for (const Event& event : model.events) text += event_section(event);
  text += section("priors", model.priors) + section("observations", model.observations);
  if (model.data) text += data_section(model, *model.data);
  for (const Scenario& scenario : model.scenarios) text += scenario_section(scenario);
  return text + run_section(model.run);
}

}  // namespace epijump::detail::models
