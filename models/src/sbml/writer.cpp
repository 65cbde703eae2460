// From a model to SBML text. libSBML's own writer is not used, because it rounds numbers to 15 digits.
#include <fmt/format.h>

#include <algorithm>

#include "expression/formula_writer.hpp"
#include "models/dates.hpp"
#include "sbml/dependence.hpp"
#include "sbml/mathml.hpp"
#include "sbml/sbml.hpp"

namespace epijump::detail::models {
namespace {

/// Ids are ASCII, so "β" becomes "xceb2". The name attribute keeps the original.
std::string ascii(std::string_view name) {
  std::string result;
  for (const unsigned char c : name) {
    result += c < 0x80 ? std::string(1, static_cast<char>(c)) : fmt::format("{}{:x}", c >= 0xc0 ? "x" : "", c);
  }
  return result;
}

/// An element with its children indented inside it. A list without children is left out.
std::string element(std::string_view tag, std::string_view attributes, std::string_view children) {
  if (children.empty() && tag.starts_with("listOf")) return "";
  std::string text = fmt::format("<{}{}{}", tag, attributes.empty() ? "" : " ", attributes);
  if (children.empty()) return text + "/>\n";
  text += ">\n";
  for (std::size_t length = 0; !children.empty(); children.remove_prefix(length)) {
    length = children.find('\n') + 1;
    text.append("  ").append(children.substr(0, length));
  }
  return text + fmt::format("</{}>\n", tag);
}

class Writer {
 public:
  explicit Writer(Model model) : model_(std::move(model)) {}

  std::string write() {
    for (const auto* quantities : {&model_.compartments, &model_.parameters, &model_.definitions}) {
      for (const Quantity& quantity : *quantities) declare(quantity.name);
    }
    for (const Transition& transition : model_.transitions) declare(transition.name);
    const std::string place = unique_.claim("population");
    std::string species, reactions, events;
    for (const Quantity& quantity : model_.compartments) {
      const std::string attributes = fmt::format(
          R"({} compartment="{}"{} hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false")",
          identity(quantity.name), place, initial(quantity, "initialAmount"));
      species += element("species", attributes, "");
    }
    const std::string parameter_list = parameters();
    for (const Transition& transition : model_.transitions) reactions += reaction(transition);
    for (const Event& entry : model_.events) events += event(entry);

    std::string content = annotation();
    content += element(
        "listOfCompartments", "",
        element("compartment", fmt::format(R"(id="{}" spatialDimensions="3" size="1" constant="true")", place), ""));
    content += element("listOfSpecies", "", species) + element("listOfParameters", "", parameter_list);
    content += element("listOfInitialAssignments", "", initial_assignments_) + element("listOfRules", "", rules_);
    content += element("listOfReactions", "", reactions) + element("listOfEvents", "", events);
    const std::string attributes = fmt::format(R"(id="{}" name="{}" substanceUnits="item" extentUnits="item")",
                                               unique_.claim("model"), escape_xml(model_.name));
    return "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n" +
           element("sbml", R"(xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2")",
                   element("model", attributes, content));
  }

 private:
  void declare(const std::string& name) {
    slots_[name] = ids_.size();
    ids_.push_back(unique_.claim(ascii(name)));
  }
  const std::string& id(const std::string& name) const { return ids_[slots_.at(name)]; }
  std::string identity(const std::string& name) const {
    return fmt::format(R"(id="{}" name="{}")", id(name), escape_xml(name));
  }

  NodeId parse(const Formula& formula) {
    if (const double* number = std::get_if<double>(&formula)) return graph_.constant(*number);
    const auto find = [&](const std::string& name) { return std::optional(graph_.variable(slots_.at(name))); };
    return parse_expression(std::get<std::string>(formula), graph_, {find, {}, {}}, {});
  }
  std::string math(NodeId node, bool condition = false) const { return mathml(graph_, node, ids_, condition) + "\n"; }
  std::string assignment(std::string_view tag, std::string_view attribute, const Quantity& quantity) {
    return element(tag, fmt::format(R"({}="{}")", attribute, id(quantity.name)),
                   math(parse(quantity.value.entries[0])));
  }

  /// The attribute for a number; an expression becomes an initial assignment instead.
  std::string initial(const Quantity& quantity, std::string_view attribute) {
    if (const double* number = std::get_if<double>(&quantity.value.entries[0])) {
      return fmt::format(R"( {}="{}")", attribute, *number);
    }
    initial_assignments_ += assignment("initialAssignment", "symbol", quantity);
    return "";
  }

  /// A parameter that follows time, or one that events set, needs a rule, as a definition does.
  std::string parameters() {
    Dependence dependence(model_);
    std::string text;
    const auto add = [&](const Quantity& quantity, bool constant, bool ruled) {
      if (ruled) rules_ += assignment("assignmentRule", "variable", quantity);
      const std::string value = ruled ? "" : initial(quantity, "value");
      text += element("parameter", fmt::format(R"({}{} constant="{}")", identity(quantity.name), value, constant), "");
    };
    for (const Quantity& quantity : model_.parameters) {
      const bool constant = dependence.of(quantity.name) == 0;
      add(quantity, constant, !constant && !dependence.is_set_by_events(quantity.name));
    }
    for (const Quantity& quantity : model_.definitions) add(quantity, false, true);
    return text;
  }

  std::string reaction(const Transition& transition) {
    const Rule rule = parse_rule(transition.rule, {});
    const NodeId rate = parse(rule.rate);
    std::set<std::size_t> modifiers;
    for (const NodeId part : graph_.reachable({&rate, 1})) {
      const Node node = graph_[part];
      if (node.op == Op::variable && node.index < model_.compartments.size()) modifiers.insert(node.index);
    }
    const auto side = [&](std::string_view tag, const std::vector<Rule::Term>& terms) {
      std::string references;
      for (const auto& [name, amount] : terms) {
        modifiers.erase(slots_.at(name));
        references += element("speciesReference",
                              fmt::format(R"(species="{}" stoichiometry="{}" constant="true")", id(name), amount), "");
      }
      return element(tag, "", references);
    };
    std::string content = side("listOfReactants", rule.left);
    std::string others;
    content += side("listOfProducts", rule.right);
    for (const auto slot : modifiers)
      others += element("modifierSpeciesReference", fmt::format(R"(species="{}")", ids_[slot]), "");
    content += element("listOfModifiers", "", others) + element("kineticLaw", "", math(rate));
    return element("reaction", fmt::format(R"({} reversible="{}")", identity(transition.name), rule.net), content);
  }

  /// Priorities keep events that fall on one time in the order of the file.
  std::string event(const Event& entry) {
    const NodeId trigger =
        entry.when ? parse(*entry.when) : graph_.make(Op::less_equal, parse(entry.at[0]), graph_.time());
    const auto priority = static_cast<double>(model_.events.data() + model_.events.size() - &entry);
    std::string assignments;
    for (const Quantity& target : entry.set) assignments += assignment("eventAssignment", "variable", target);
    std::string content =
        element("trigger", fmt::format(R"(initialValue="{}" persistent="true")", !entry.at_start), math(trigger, true));
    if (model_.events.size() > 1) content += element("priority", "", math(graph_.constant(priority)));
    declare(entry.name);
    return element("event", identity(entry.name) + R"( useValuesFromTriggerTime="false")",
                   content + element("listOfEventAssignments", "", assignments));
  }

  std::string annotation() const {
    std::string attributes = fmt::format(R"(xmlns:epijump="{}")", annotation_uri);
    const auto add = [&](std::string_view name, const auto& value) {
      attributes += fmt::format(R"( {}="{}")", name, escape_xml(fmt::to_string(value)));
    };
    const auto add_ids = [&](std::string_view name, const std::vector<std::string>& names) {
      std::string list;
      for (const auto& entry : names) list += (list.empty() ? "" : " ") + id(entry);
      if (!list.empty()) add(name, list);
    };
    if (!model_.description.empty()) add("description", model_.description);
    add_ids("infected", model_.infected);
    add_ids("infections", model_.infections);
    if (model_.negative_rates) add("negative_rates", true);
    if (model_.run.t_end) add("t_end", *model_.run.t_end);
    if (model_.run.every) add("every", *model_.run.every);
    if (model_.run.runs) add("runs", *model_.run.runs);
    if (const auto calendar = model_.run.calendar()) {
      add("start", calendar->date_of(0));
      add("days_per_unit", days_in(calendar->unit));
    }
    if (model_.run.dt) add("dt", std::get<double>(*model_.run.dt));
    if (model_.run.method) add("method", *model_.run.method);
    return element("annotation", "", element("epijump:model", attributes, ""));
  }

  const Model model_;
  Graph graph_;
  UniqueNames unique_;
  std::unordered_map<std::string, std::size_t> slots_;  ///< Compartments come first.
  std::vector<std::string> ids_;
  std::string initial_assignments_, rules_;
};

}  // namespace

std::string write_sbml(const Model& model) { return Writer(without_groups(model)).write(); }

}  // namespace epijump::detail::models
