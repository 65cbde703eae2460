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
  if (model.compartments.empty()) {
    throw InputError(symbols.origin(source), "the model has neither species nor rate rules, so nothing can change");
  }
  for (const auto* reaction : items(source.getListOfReactions())) {
    std::ranges::move(read_reaction(*reaction, !annotation, symbols), std::back_inserter(model.transitions));
    // As an ODE, SBML lets any law turn negative, and published models rely on that.
    const NodeId law = symbols.expanded(symbols.math(*reaction->getKineticLaw()));
    model.negative_rates |= !annotation && !reaction->getReversible() && !symbols.graph()[law].nonnegative;
  }
  for (std::size_t slot = 0; slot < symbols.all().size(); ++slot) {
    const ::Rule* rule = symbols.all()[slot].rate_rule;
    if (!rule) continue;
    const Rule flow{{}, {{symbols.name(slot)}}, symbols.printer().text(symbols.drift(slot)), true};
    model.transitions.push_back(
        {symbols.claim(symbols.name(slot) + "_rate_rule"), rule_text(flow), symbols.origin(*rule)});
  }
  model.events = read_events(source, symbols);
  std::ranges::copy(symbols.printer().parts(), std::back_inserter(model.definitions));
  return model;
}

}  // namespace epijump::detail::models
