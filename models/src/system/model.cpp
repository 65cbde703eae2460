#include <fmt/format.h>

#include <algorithm>
#include <epijump/models/model.hpp>

#include "models/spelling.hpp"
#include "system/groups.hpp"

namespace epijump {
using namespace detail::models;

namespace {

/// For a Model, const or not.
template <class AnyModel>
auto& settable(AnyModel& model, std::string_view wanted, const Origin& origin = {}) {
  std::vector<decltype(model.parameters.data())> all;
  for (auto& quantity : model.parameters) all.push_back(&quantity);
  for (auto& quantity : model.compartments) all.push_back(&quantity);
  for (auto& dimension : model.groups) {
    for (auto& quantity : dimension.columns) all.push_back(&quantity);
  }
  if (std::ranges::count(model.definitions, wanted, &Quantity::name) > 0) {
    throw InputError(origin,
                     fmt::format("'{}' is a definition; only parameters and initial counts can be set", wanted));
  }
  std::vector<std::string> valid;
  for (const Quantity* quantity : all) valid.push_back(quantity->name);
  return *all[position_of("parameter or compartment", wanted, valid, origin)];
}

}  // namespace

const Quantity& detail::models::find_settable(const Model& model, std::string_view target, const Origin& origin) {
  return settable(model, name_in(target), origin);
}

void Model::set(std::string_view target, const Value& value) {
  Quantity& quantity = settable(*this, name_in(target));
  Value result = value;
  if (name_in(target) != target) {
    const System system = system_over_groups(*this);
    const auto chosen = groups_in(target, system);
    const auto before = entry_of_each_group(quantity.value, system, quantity.origin);
    const auto after = entry_of_each_group(value, system, {});
    result = {names_of(groups), {}};
    for (std::size_t g = 0; g < chosen.size(); ++g) {
      const auto& positions = chosen[g] ? after : before;
      result.entries.push_back((chosen[g] ? value : quantity.value).entries[positions.empty() ? 0 : positions[g]]);
    }
  }
  quantity.value = std::move(result);
  quantity.origin = {fmt::format("the value set for {}", target)};
}

void Model::use_data(std::string file) {
  data = data.value_or(Data{});
  if (!file.ends_with(".xlsx")) data->sheet.clear();
  data->file = std::move(file);
  data->text.clear();
  data->origin = {};
}

Model Model::scenario(std::string_view scenario_name) const {
  std::vector<std::string> valid = names_of(scenarios);
  valid.emplace_back("baseline");
  const std::size_t position = position_of("scenario", scenario_name, valid);
  Model result = *this;
  result.scenarios.clear();
  if (position == scenarios.size()) return result;
  const Scenario& chosen = scenarios[position];
  for (const Quantity& setting : chosen.set) {
    const Origin& where = setting.origin.line > 0 ? setting.origin : chosen.origin;
    try {
      result.set(setting.name, setting.value);
    } catch (const InputError& error) {
      throw InputError(where, error.what());
    }
    settable(result, name_in(setting.name)).origin = where;
  }
  std::ranges::copy(chosen.events, std::back_inserter(result.events));
  return result;
}

std::vector<std::string> Model::check() const {
  std::vector<std::string> found = build_system(*this).warnings;
  for (const Scenario& each : scenarios) {
    if (each.name == "baseline" || each.name.empty() || std::ranges::count(scenarios, each.name, &Scenario::name) > 1)
      throw InputError(each.origin, fmt::format("a scenario cannot be named '{}': that name is taken", each.name));
    build_system(scenario(each.name));
  }
  return found;
}

}  // namespace epijump
