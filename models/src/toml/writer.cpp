// From a model to TOML text. toml++ is not used, because it sorts keys, and their order is the order of the output.
#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <map>

#include "models/parser.hpp"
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
  std::string text = "\n[mobility]\n" + matrix_keys(model, mobility.over, mobility.links);
  if (mobility.unit == Mobility::Unit::people) text += "unit = \"people\"\n";
  if (mobility.balance) text += "balance = true\n";
  if (mobility.scale != Formula(1.0)) text += fmt::format("scale = {}\n", literal(mobility.scale));
  if (mobility.moves) text += fmt::format("moves = {}\n", list(*mobility.moves));
  return text;
}

std::string event_section(const Event& event) {
  std::string text = "\n[[events]]\n";
  if (!event.name.empty()) text += fmt::format("name = {}\n", literal(event.name));
  if (!event.at.empty()) text += fmt::format("at = {}\n", event.at.size() == 1 ? literal(event.at[0]) : list(event.at));
  if (event.every) text += fmt::format("every = {}\n", literal(*event.every));
  if (event.when) text += fmt::format("when = {}\n", literal(*event.when));
  if (event.when && !event.at_start) text += "at_start = false\n";
  if (event.once) text += "once = true\n";
  text += "set = {";
  for (const Quantity& target : event.set) text += (&target == event.set.data() ? " " : ", ") + assignment(target);
  return text + " }\n";
}

std::string run_section(const RunDefaults& run) {
  std::string text;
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
  text += section("definitions", model.definitions) + "\n[transitions]\n";
  for (const Transition& transition : model.transitions) {
    text += fmt::format("{} = {}\n", key(transition.name), literal(transition.rule));
  }
  if (model.mobility) text += mobility_section(model, *model.mobility);
  for (const Series& series : model.series) {
    text += fmt::format("\n[series.{}]\ntimes = {}\nvalues = {}\ninterpolation = \"{}\"\n", key(series.name),
                        list(series.times), list(series.values),
                        series.interpolation == Series::Interpolation::step ? "step" : "linear");
  }
  for (const Event& event : model.events) text += event_section(event);
  return text + run_section(model.run);
}

}  // namespace epijump::detail::models
