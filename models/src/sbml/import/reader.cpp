// From an SBML document to a model.
#include <fmt/format.h>

#include <algorithm>
#include <mutex>
#include <sstream>

#include "io/numeral.hpp"
#include "models/dates.hpp"
#include "sbml/import/parts.hpp"
#include "sbml/sbml.hpp"

namespace epijump::detail::models {
namespace {

using Role = Symbol::Role;

/// The annotation of a file that epijump wrote, or null.
const XMLNode* own_annotation(const ::Model& model) {
  const XMLNode* annotation = model.getAnnotation();
  for (unsigned k = 0; annotation && k < annotation->getNumChildren(); ++k) {
    if (annotation->getChild(k).getURI() == annotation_uri) return &annotation->getChild(k);
  }
  return nullptr;
}

void read_annotation(const XMLNode& annotation, const ::Model& source, const Symbols& symbols, Model& model) {
  const Origin origin = symbols.origin(source);
  const auto positive = [&](const std::string& attribute) -> std::optional<double> {
    if (!annotation.hasAttr(attribute)) return std::nullopt;
    const auto number = read_numeral(annotation.getAttrValue(attribute), '.');
    if (number > 0.0 && (attribute != "runs" || number < 0x1p53)) return number;
    throw InputError(origin, fmt::format("'{}' in the model's annotation must be a positive number", attribute));
  };
  model.name = source.getName();
  model.negative_rates = annotation.getAttrValue("negative_rates") == "true";
  model.description = annotation.getAttrValue("description");
  std::istringstream infected(annotation.getAttrValue("infected"));
  std::istringstream infections(annotation.getAttrValue("infections"));
  for (std::string id; infected >> id;) model.infected.push_back(symbols.name(symbols.slot(id, source)));
  for (std::string id; infections >> id;) {
    const Reaction* reaction = source.getReaction(id);
    model.infections.push_back(reaction ? symbols.wish(*reaction) : id);
  }
  model.run = {.t_end = positive("t_end"), .every = positive("every"), .origin = origin};
  if (const auto runs = positive("runs")) model.run.runs = static_cast<std::int64_t>(*runs);
  if (const auto dt = positive("dt")) model.run.dt = *dt;
  if (annotation.hasAttr("start")) {
    const auto day = read_date(annotation.getAttrValue("start")).value_or(SpelledDate{}).day_first;
    if (!day) throw InputError(origin, "'start' in the model's annotation must be a date");
    model.run.start_date = std::chrono::sys_days(std::chrono::days(static_cast<int>(*day)));
    for (const TimeUnit unit : {TimeUnit::week, TimeUnit::year}) {
      if (positive("days_per_unit") == days_in(unit)) model.run.time_unit = unit;
    }
  }
  if (annotation.hasAttr("method")) model.run.method = annotation.getAttrValue("method");
}

void read_symbol(std::size_t slot, Symbols& symbols, Model& model) {
  const Symbol& symbol = symbols.all()[slot];
  if (symbol.is_unit_size() || (symbol.role == Role::constant && !symbol.has_value())) return;
  const bool is_parameter = symbol.role == Role::constant || symbol.role == Role::set_by_events;
  // A parameter here follows what it is made of, while an initial assignment is made only once.
  const NodeId value = is_parameter ? symbols.at_start(symbols.formula(slot)) : symbols.formula(slot);
  auto& list = is_parameter                           ? model.parameters
               : symbol.role == Role::assignment_rule ? model.definitions
                                                      : model.compartments;
  list.push_back({symbols.name(slot), {{}, {symbols.printer().formula(value)}}, symbols.origin(*symbol.element)});
}

/// A stoichiometry is a number in its transition, and would not follow a parameter that is set later.
void protect_frozen_parameters(const Symbols& symbols, Model& model) {
  for (std::size_t slot = 0; slot < symbols.all().size(); ++slot) {
    if (!symbols.is_frozen(slot)) continue;
    const auto parameter = std::ranges::find(model.parameters, symbols.name(slot), &Quantity::name);
    model.definitions.push_back(*parameter);
    model.parameters.erase(parameter);
  }
}

/// Whether the symbol starts below zero, or an event sets it to a constant below zero.
bool is_given_negative(std::size_t slot, const std::vector<SbmlEvent>& events, Symbols& symbols) {
  const auto is_negative = [&](NodeId id) { return symbols.graph()[symbols.expanded(id)].value < 0; };
  for (const SbmlEvent& event : events) {
    for (const auto& assignment : event.assignments) {
      if (assignment.slot == slot && is_negative(assignment.value)) return true;
    }
  }
  return is_negative(symbols.at_start(symbols.formula(slot)));
}

/// Only a net flow lets a compartment be negative, so those that need to be and have none get one of zero.
void allow_negative_values(const std::vector<SbmlEvent>& events, Symbols& symbols, Model& model) {
  std::set<std::string> in_net_flows;
  for (const Transition& transition : model.transitions) {
    const Rule rule = parse_rule(transition.rule, transition.origin);
    if (!rule.net) continue;
    for (const auto& term : rule.left) in_net_flows.insert(term.name);
    for (const auto& term : rule.right) in_net_flows.insert(term.name);
  }
  for (std::size_t slot = 0; slot < symbols.all().size(); ++slot) {
    const Symbol& symbol = symbols.all()[slot];
    if (in_net_flows.contains(symbols.name(slot))) continue;
    if (symbol.role != Role::species || !is_given_negative(slot, events, symbols)) continue;
    model.transitions.push_back(net_flow(symbols.name(slot) + "_of_either_sign", slot, symbols.graph().constant(0),
                                         symbols.origin(*symbol.element), symbols));
  }
}

/// As an ODE, SBML lets any law turn negative, and published models rely on that. A law that is a product of species
/// and parameters can too, once a net flow or an event takes one of them below zero.
bool may_have_negative_rates(const ::Model& source, const Model& model, Symbols& symbols) {
  const auto is_net = [](const Transition& each) { return parse_rule(each.rule, each.origin).net; };
  if (source.getNumReactions() > 0 && std::ranges::any_of(model.transitions, is_net)) return true;
  return std::ranges::any_of(items(source.getListOfReactions()), [&](const Reaction* reaction) {
    const NodeId law = symbols.math(*reaction->getKineticLaw());
    const auto is_set = [&](std::size_t slot) { return symbols.all()[slot].role == Role::set_by_events; };
    if (std::ranges::any_of(symbols.inputs(law).slots, is_set)) return true;
    return !reaction->getReversible() && !symbols.graph()[symbols.expanded(law)].nonnegative;
  });
}

/// Whether the event has the form in which a model's own are written, which then mean what they did there.
bool is_as_exported(const SbmlEvent& event, const Graph& graph) {
  const bool has_rank = !event.priority || graph.is_fixed(*event.priority);
  return has_rank && !event.delay && event.persistent && !event.values_from_trigger_time;
}

void translate_events(const std::vector<SbmlEvent>& events, bool is_own_file, Symbols& symbols, Model& model) {
  const auto is_own = [&](const SbmlEvent& event) { return is_own_file && is_as_exported(event, symbols.graph()); };
  const Interplay interplay = std::ranges::all_of(events, is_own) ? Interplay{} : interplay_of(events, symbols);
  if (!interplay.needs_queue) {
    model.events = plain_events(events, symbols);
    return;
  }
  add_event_queue(events, interplay.tie.has_value(), symbols, model);
  if (!interplay.tie) return;
  const SbmlEvent& first = events[interplay.tie->first];
  const SbmlEvent& second = events[interplay.tie->second];
  const auto cause = fmt::format(
      "this event and the one on line {} may fire together with equal priorities; SBML then orders them at random, and "
      "here "
      "every run takes the same pseudo-random orders",
      first.origin.line);
  model.warnings.emplace_back(InputError(second.origin, cause).what());
}

}  // namespace

Model read_sbml(std::string_view text, const std::string& file) {
  // libSBML is not thread safe: it switches the process's locale for each number that it reads.
  static std::mutex library;
  const std::lock_guard lock(library);
  const auto document = open_document(text, file);
  const ::Model& source = *document->getModel();
  const XMLNode* annotation = own_annotation(source);
  Symbols symbols(source, file, annotation != nullptr);
  Model model{.name = source.isSetName() ? source.getName() : source.getId(), .origin = {file}};
  if (annotation) read_annotation(*annotation, source, symbols, model);

  for (std::size_t slot = 0; slot < symbols.all().size(); ++slot) read_symbol(slot, symbols, model);
  // A model needs a compartment, even if only events and rules change anything.
  if (model.compartments.empty())
    model.compartments.push_back({symbols.claim("no_species"), 0, symbols.origin(source)});
  for (const auto* reaction : items(source.getListOfReactions()))
    std::ranges::move(read_reaction(*reaction, !annotation, symbols), std::back_inserter(model.transitions));
  for (std::size_t slot = 0; slot < symbols.all().size(); ++slot) {
    const ::Rule* rule = symbols.all()[slot].rate_rule;
    if (!rule) continue;
    model.transitions.push_back(
        net_flow(symbols.name(slot) + "_rate_rule", slot, symbols.drift(slot), symbols.origin(*rule), symbols));
  }
  const std::vector<SbmlEvent> events = read_events(source, symbols);
  translate_events(events, annotation != nullptr, symbols, model);
  allow_negative_values(events, symbols, model);
  if (!annotation) model.negative_rates = may_have_negative_rates(source, model, symbols);
  protect_frozen_parameters(symbols, model);
  std::ranges::copy(symbols.printer().parts(), std::back_inserter(model.definitions));
  return model;
}

}  // namespace epijump::detail::models
