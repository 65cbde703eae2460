#include <fmt/format.h>

#include <algorithm>
#include <epijump/models/model.hpp>

#include "models/spelling.hpp"
#include "system/groups.hpp"

namespace epijump {
namespace {

using namespace detail::models;

/// For each group, whether it has the label, or the labels joined by commas.
std::vector<bool> groups_named(std::string_view name, const System& system) {
  std::vector<bool> chosen(system.groups());
  std::vector<std::string> valid;
  for (std::size_t g = 0; g < chosen.size(); ++g) {
    chosen[g] = std::ranges::count(system.labels(g), name) > 0 || system.indexed("", g) == fmt::format("[{}]", name);
  }
  if (std::ranges::count(chosen, true) > 0) return chosen;
  for (const Dimension& dimension : system.dimensions) std::ranges::copy(dimension.labels, std::back_inserter(valid));
  throw InputError(unknown("group", name, valid));
}

}  // namespace

void Model::set(std::string_view target, const Value& value) {
  const std::size_t bracket = target.ends_with(']') ? target.find('[') : std::string_view::npos;
  const std::string_view wanted = target.substr(0, bracket);
  std::vector<Quantity*> settable;
  for (Quantity& quantity : parameters) settable.push_back(&quantity);
  for (Quantity& quantity : compartments) settable.push_back(&quantity);
  for (Dimension& dimension : groups) {
    for (Quantity& quantity : dimension.columns) settable.push_back(&quantity);
  }
  if (std::ranges::count(definitions, wanted, &Quantity::name) > 0) {
    throw InputError(fmt::format("'{}' is a definition; only parameters and initial counts can be set", wanted));
  }
  std::vector<std::string> valid;
  for (const Quantity* quantity : settable) valid.push_back(quantity->name);
  Quantity& quantity = *settable[position_of("parameter or compartment", wanted, valid)];

  Value result = value;
  if (bracket != std::string_view::npos) {
    const System system = system_over_groups(*this);
    const auto chosen = groups_named(target.substr(bracket + 1, target.size() - bracket - 2), system);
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

std::vector<std::string> Model::check() const { return build_system(*this).warnings; }

}  // namespace epijump
