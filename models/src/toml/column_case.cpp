// A header "Population" serves a model that says `population`.
#include <algorithm>
#include <map>
#include <set>

#include "io/text.hpp"
#include "models/system.hpp"
#include "toml/toml_model.hpp"

namespace epijump::detail::models {
namespace {

std::set<std::string> names_used(const Model& model) {
  std::set<std::string> used;
  const auto scan = [&](const Formula& formula, const Origin& origin) {
    const auto* text = std::get_if<std::string>(&formula);
    if (!text) return;
    for (auto& name : names_in(*text, origin)) used.insert(std::move(name));
  };
  const auto scan_all = [&](const std::vector<Quantity>& quantities) {
    for (const Quantity& quantity : quantities) {
      for (const Formula& formula : quantity.value.entries) scan(formula, quantity.origin);
    }
  };
  for (const auto* quantities :
       {&model.parameters, &model.compartments, &model.definitions, &model.waits, &model.priors, &model.observations})
    scan_all(*quantities);
  for (const Transition& transition : model.transitions) scan(transition.rule, transition.origin);
  for (const Mobility* mobility : mobilities(model)) scan(mobility->scale, mobility->origin);
  const auto scan_event = [&](const Event& event) {
    scan_all(event.let);
    scan_all(event.set);
    if (event.when) scan(*event.when, event.origin);
    if (event.delay) scan(*event.delay, event.origin);
    for (const Formula& time : event.at) scan(time, event.origin);
    for (const Quantity& assignment : event.set) used.insert(assignment.name);
  };
  std::ranges::for_each(model.events, scan_event);
  for (const Scenario& scenario : model.scenarios) {
    scan_all(scenario.set);
    std::ranges::for_each(scenario.events, scan_event);
  }
  return used;
}

}  // namespace

void match_column_case(Model& model) {
  std::vector<std::string*> columns;
  for (Dimension& dimension : model.groups) {
    for (auto& column : dimension.columns) columns.push_back(&column.name);
    for (auto& column : dimension.unusable_columns) columns.push_back(&column.name);
  }
  if (columns.empty()) return;

  // What is left are the spellings that nothing but a column could answer to.
  std::set<std::string> used = names_used(model);
  const auto forget = [&](const auto& items) {
    for (const auto& item : items) used.erase(item.name);
  };
  forget(model.parameters);
  forget(model.compartments);
  forget(model.definitions);
  forget(model.series);
  forget(model.matrices);
  used.erase("t");
  used.erase("pi");

  struct Spellings {
    std::vector<std::string> in_model;
    std::vector<std::string*> in_tables;
  };
  std::map<std::string, Spellings> alike;
  for (const auto& name : used) alike[lower_case(name)].in_model.push_back(name);
  for (std::string* name : columns) alike[lower_case(*name)].in_tables.push_back(name);
  for (const auto& [lower, spellings] : alike) {
    if (spellings.in_model.size() == 1 && spellings.in_tables.size() == 1)
      *spellings.in_tables[0] = spellings.in_model[0];
  }
}

}  // namespace epijump::detail::models
