#include "system/chance.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "system/events.hpp"
#include "system/groups.hpp"

namespace epijump::detail::models {
namespace {

LawExpression law_of(const Formula& formula, const Origin& origin, Names::When when, Names& names) {
  const auto [family, arguments] = names.call(formula, law_signatures(), origin, when);
  return {static_cast<Family>(family), arguments};
}

/// "beta[city]", with the labels of the dimensions along which the prior varies.
std::string prior_name(const Quantity& prior, std::size_t group, const System& system) {
  std::vector<std::string> labels;
  for (std::size_t d = 0; d < system.dimensions.size(); ++d) {
    if (std::ranges::count(prior.value.over, system.dimensions[d].name) > 0) labels.push_back(system.labels(group)[d]);
  }
  return labels.empty() ? prior.name : fmt::format("{}[{}]", prior.name, fmt::join(labels, ","));
}

/// A law may read what was drawn before it, and must be the same in all groups that share its value.
void check_arguments(const Prior& prior, const System& system) {
  const Graph& graph = system.graph;
  for (const NodeId id : graph.reachable(prior.law.arguments)) {
    const auto differs = [&](std::size_t group) { return graph.value(id, group) != graph.value(id, prior.groups[0]); };
    if (graph[id].op == Op::column && std::ranges::any_of(prior.groups, differs)) {
      throw InputError(prior.origin, fmt::format("the prior of '{}' differs between groups that share its value; write "
                                                 "it as {{ {} = \"...\" }}",
                                                 prior.name, system.dimensions[0].name));
    }
    if (!is_slot(graph[id].op)) continue;
    if (graph[id].index != prior.slot && std::ranges::count(system.priors, graph[id].index, &Prior::slot) > 0) continue;
    throw InputError(prior.origin,
                     fmt::format("the prior of '{}' reads '{}', which is drawn too; a prior can read only "
                                 "those that are listed before it",
                                 prior.name, system.slot_names[graph[id].index]));
  }
}

}  // namespace

void add_priors(const Model& model, const std::vector<Drawn>& drawn, Names& names, System& system) {
  for (const Quantity& prior : model.priors) {
    if (std::ranges::count(model.priors, prior.name, &Quantity::name) > 1)
      throw InputError(prior.origin, fmt::format("'{}' has two priors", prior.name));
    const Quantity& subject = find_settable(model, prior.name, prior.origin);
    if (subject.name != prior.name)
      throw InputError(prior.origin, "a prior is for all groups; for one each, write it as { DIMENSION = \"...\" }");
    const auto positions = entry_of_each_group(prior.value, system, prior.origin);
    const auto wanted = std::ranges::find(drawn, prior.name, &Drawn::name);
    const bool is_drawn = wanted != drawn.end() && !wanted->range;
    std::vector<std::vector<std::size_t>> groups(prior.value.entries.size());
    for (std::size_t g = 0; g < system.groups(); ++g) groups[positions.empty() ? 0 : positions[g]].push_back(g);

    LawExpression law;
    for (std::size_t k = 0; k < groups.size(); ++k) {
      const Formula& formula = prior.value.entries[k];
      if (k == 0 || formula != prior.value.entries[k - 1]) {
        check_law(law_of(formula, prior.origin, Names::When::start, names), system, prior.origin);
        law = law_of(formula, prior.origin, Names::When::drawn, names);
      }
      if (!is_drawn) continue;
      Prior one{prior_name(prior, groups[k][0], system), names.settable(prior.name, prior.origin), groups[k], law,
                prior.origin};
      check_arguments(one, system);
      system.priors.push_back(std::move(one));
    }
    if (!is_drawn || !prior.value.over.empty() || subject.value.over.empty()) continue;
    const auto message = fmt::format(
        "'{}' differs between groups, but its prior gives them all one value; for one "
        "each, write it as {{ {} = \"...\" }}",
        prior.name, subject.value.over[0]);
    system.warnings.emplace_back(InputError(prior.origin, message).what());
  }
}

void add_observables(const Model& model, Names& names, System& system) {
  for (const Quantity& entry : model.observations) {
    if (std::ranges::count(model.observations, entry.name, &Quantity::name) > 1)
      throw InputError(entry.origin, fmt::format("observation '{}' is defined twice", entry.name));
    if (entry.value.entries.size() != 1)
      throw InputError(entry.origin, "an observation has one law for all groups; let its arguments differ instead");
    const LawExpression law = law_of(entry.value.entries[0], entry.origin, Names::When::live, names);
    check_law(law, system, entry.origin);
    system.observables.push_back({entry.name, law, entry.origin});
  }
}

}  // namespace epijump::detail::models
