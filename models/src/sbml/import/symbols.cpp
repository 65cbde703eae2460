// What each id stands for, and how it changes.
#include "sbml/import/symbols.hpp"

#include <fmt/format.h>

#include <utility>

#include "models/spelling.hpp"

namespace epijump::detail::models {
namespace {

using Role = Symbol::Role;

std::optional<double> value_if(bool is_set, double value) { return is_set ? std::optional(value) : std::nullopt; }

/// The ids that a rule, an initial assignment or an event sets.
std::set<std::string> targets_in(const ::Model& model) {
  std::set<std::string> ids;
  for (const auto* rule : items(model.getListOfRules())) ids.insert(rule->getVariable());
  for (const auto* assignment : items(model.getListOfInitialAssignments())) ids.insert(assignment->getSymbol());
  for (const auto* event : items(model.getListOfEvents())) {
    for (const auto* assignment : items(event->getListOfEventAssignments())) ids.insert(assignment->getVariable());
  }
  return ids;
}

}  // namespace

Symbols::Symbols(const ::Model& model, std::string file, bool use_names)
    : model_(model), file_(std::move(file)), use_names_(use_names) {
  for (const auto* species : items(model.getListOfSpecies())) {
    const bool concentration = species->isSetInitialConcentration();
    const auto value = concentration ? species->getInitialConcentration()
                                     : value_if(species->isSetInitialAmount(), species->getInitialAmount());
    declare(species->getId(), wish(*species),
            {species, Role::species, value, concentration, nullptr, nullptr, species});
  }
  for (const auto* parameter : items(model.getListOfParameters())) {
    declare(parameter->getId(), wish(*parameter),
            {.element = parameter, .value = value_if(parameter->isSetValue(), parameter->getValue())});
  }
  for (const auto* place : items(model.getListOfCompartments())) {
    declare(place->getId(), wish(*place), {.element = place, .value = value_if(place->isSetSize(), place->getSize())});
  }
  const std::set<std::string> targets = targets_in(model);
  for (const auto* reaction : items(model.getListOfReactions())) {
    for (const auto* side : {reaction->getListOfReactants(), reaction->getListOfProducts()}) {
      for (const auto* participant : items(side)) {
        if (!participant->isSetId() || !targets.contains(participant->getId())) continue;
        const double given = static_cast<const SpeciesReference*>(participant)->getStoichiometry();
        declare(participant->getId(), wish(*participant),
                {.element = participant, .value = value_if(!std::isnan(given), given)});
      }
    }
    const KineticLaw* law = reaction->getKineticLaw();
    if (!law || !law->isSetMath()) {
      throw InputError(origin(*reaction), fmt::format("reaction '{}' has no kinetic law", reaction->getId()));
    }
    for (unsigned k = 0; k < law->getNumParameters(); ++k) {
      const Parameter* local = law->getParameter(k);
      declare(reaction->getId() + "." + local->getId(), reaction->getId() + "_" + local->getId(),
              {.element = local, .value = value_if(local->isSetValue(), local->getValue())});
    }
  }
  // Valid ids go first, so that none of them has to make way for a renamed one.
  std::vector<std::string> wishes = names_;
  for (const bool valid : {true, false}) {
    for (std::size_t k = 0; k < wishes.size(); ++k) {
      if (is_valid_name(wishes[k]) == valid) names_[k] = unique_.claim(wishes[k]);
    }
  }
  assign_roles();
}

std::string Symbols::wish(const SBase& element) const {
  return (use_names_ || !element.isSetId()) && element.isSetName() ? element.getName() : element.getId();
}

void Symbols::declare(const std::string& id, const std::string& wish, Symbol symbol) {
  if (!slots_.emplace(id, symbols_.size()).second) {
    throw InputError(origin(*symbol.element), fmt::format("the id '{}' is used twice", id));
  }
  symbols_.push_back(symbol);
  names_.push_back(wish);
}

std::size_t Symbols::add_variable(const std::string& wish) {
  names_.push_back(unique_.claim(wish));
  return names_.size() - 1;
}

void Symbols::assign_roles() {
  const auto target = [&](const std::string& id, const SBase& element, bool is_constant_allowed) -> Symbol& {
    Symbol& symbol = symbols_[slot(id, element)];
    if (symbol.role == Role::assignment_rule || (!is_constant_allowed && symbol.rate_rule)) {
      throw InputError(origin(element), fmt::format("'{}' is already determined by a rule", id));
    }
    return symbol;
  };
  for (const auto* rule : items(model_.getListOfRules())) {
    if (!rule->isSetMath()) continue;
    Symbol& symbol = target(rule->getVariable(), *rule, false);
    symbol.role = rule->isRate() ? Role::rate_rule : Role::assignment_rule;
    if (rule->isRate()) symbol.rate_rule = rule;
    if (!rule->isRate()) symbol.formula_source = rule;
  }
  for (const auto* assignment : items(model_.getListOfInitialAssignments())) {
    if (!assignment->isSetMath()) continue;
    if (std::exchange(target(assignment->getSymbol(), *assignment, true).formula_source, assignment)) {
      throw InputError(origin(*assignment), fmt::format("'{}' has two initial assignments", assignment->getSymbol()));
    }
  }
  for (const auto* event : items(model_.getListOfEvents())) {
    for (const auto* assignment : items(event->getListOfEventAssignments())) {
      if (!assignment->isSetMath()) continue;
      Symbol& symbol = target(assignment->getVariable(), *assignment, true);
      if (symbol.role == Role::constant) symbol.role = Role::set_by_events;
    }
  }
}

std::size_t Symbols::slot(const std::string& id, const SBase& where) const {
  if (const auto found = slots_.find(id); found != slots_.end()) return found->second;
  throw InputError(origin(where), unknown("id", id, names_));
}

NodeId Symbols::leaf(std::size_t slot, const SBase& where) {
  const Symbol& symbol = symbols_[slot];
  if (!symbol.has_value()) {
    throw InputError(origin(where),
                     fmt::format("{} '{}' has no value", symbol.element->getElementName(), symbol.element->getId()));
  }
  return symbol.is_unit_size() ? graph_.constant(1) : graph_.variable(slot);
}

NodeId Symbols::unit(std::size_t slot) {
  const Species* species = symbols_[slot].species;
  if (!species || species->getHasOnlySubstanceUnits()) return graph_.constant(1);
  const Compartment* place = model_.getCompartment(species->getCompartment());
  if (place && place->getSpatialDimensionsAsDouble() == 0) return graph_.constant(1);
  return leaf(this->slot(species->getCompartment(), *species), *species);
}

NodeId Symbols::formula(std::size_t slot) {
  const Symbol& symbol = symbols_[slot];
  if (symbol.formula_source) return graph_.multiply(math(*symbol.formula_source), unit(slot));
  if (!symbol.value) return leaf(slot, *symbol.element);
  if (!symbol.value_is_concentration) return graph_.constant(*symbol.value);
  return graph_.times(*symbol.value,
                      leaf(this->slot(symbol.species->getCompartment(), *symbol.species), *symbol.species));
}

NodeId Symbols::drift(std::size_t slot) {
  const ::Rule& rule = *symbols_[slot].rate_rule;
  const NodeId size = unit(slot);
  const NodeId rate = graph_.multiply(math(rule), size);
  if (graph_.is_fixed(size)) return rate;
  // The rule is for a concentration, so the amount also grows with its compartment.
  return graph_.add(rate, graph_.multiply(graph_.divide(graph_.variable(slot), size), rate_of(size, rule)));
}

NodeId Symbols::stoichiometry(const SimpleSpeciesReference& participant) {
  const auto& reference = static_cast<const SpeciesReference&>(participant);
  const auto own = slots_.find(reference.getId());
  if (own != slots_.end() && symbols_[own->second].element == &reference) return leaf(own->second, reference);
  if (reference.isSetStoichiometryMath()) return math(*reference.getStoichiometryMath());
  const double given = reference.getStoichiometry() / reference.getDenominator();
  if (std::isfinite(given)) return graph_.constant(given);
  throw InputError(origin(reference), fmt::format("the stoichiometry of '{}' is missing", reference.getSpecies()));
}

NodeId Symbols::amount(const SimpleSpeciesReference& participant) {
  const Species* species = symbols_[slot(participant.getSpecies(), participant)].species;
  const bool has_own = species && species->isSetConversionFactor();
  const std::string& factor = has_own ? species->getConversionFactor() : model_.getConversionFactor();
  if (factor.empty()) return stoichiometry(participant);
  const SBase& where = has_own ? static_cast<const SBase&>(*species) : model_;
  const NodeId conversion = leaf(slot(factor, where), where);
  return graph_.multiply(conversion, stoichiometry(participant));
}

NodeId Symbols::change(const Reaction& reaction, std::size_t slot) {
  NodeId sum = graph_.constant(0);
  if (!reacts(slot)) return sum;
  for (const auto* side : {reaction.getListOfReactants(), reaction.getListOfProducts()}) {
    for (const auto* participant : items(side)) {
      ++steps_;
      if (participant->getSpecies() != symbols_[slot].element->getId()) continue;
      sum = graph_.make(side == reaction.getListOfProducts() ? Op::add : Op::subtract, sum, amount(*participant));
    }
  }
  return sum;
}

bool Symbols::reacts(std::size_t slot) const {
  const Species* species = symbols_[slot].species;
  return species && !species->getBoundaryCondition() && !species->getConstant();
}

}  // namespace epijump::detail::models
