#include "engine/draws.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "engine/limits.hpp"
#include "job/initial_counts.hpp"
#include "models/digest.hpp"
#include "random/variates.hpp"

namespace epijump::detail::engine {
namespace {

void check_table(const Draws& table, const Model& model) {
  if (table.names.empty()) throw InputError(table.origin, "the table of draws has no column of a parameter");
  if (table.rows.empty()) throw InputError(table.origin, "the table of draws has no rows");
  for (const auto& name : table.names) find_settable(model, name, table.origin);
  const auto is_whole = [&](const std::vector<double>& row) {
    return row.size() == table.names.size() && std::ranges::all_of(row, [](double x) { return std::isfinite(x); });
  };
  if (const auto row = std::ranges::find_if_not(table.rows, is_whole); row != table.rows.end()) {
    throw InputError(table.origin, fmt::format("row {} of the draws needs a finite number for each name",
                                               row - table.rows.begin() + 1));
  }
}

std::vector<Drawn> ranges_in(const Draws& table) {
  std::vector<Drawn> drawn;
  for (std::size_t column = 0; column < table.names.size(); ++column) {
    const std::string name(name_in(table.names[column]));
    if (std::ranges::count(drawn, name, &Drawn::name) == 0) drawn.push_back({name, {{INFINITY, -INFINITY}}});
    auto& range = std::ranges::find(drawn, name, &Drawn::name)->range;
    for (const auto& row : table.rows) range = {std::min(range->low, row[column]), std::max(range->high, row[column])};
  }
  return drawn;
}

std::vector<NodeId> start_values(const System& system) {
  std::vector<NodeId> roots(system.drawn_start.size());
  std::ranges::transform(system.drawn_start, roots.begin(), &Intervention::Assignment::value);
  return roots;
}

}  // namespace

std::optional<DrawPlan> DrawPlan::of(const Model& model, const Options& options) {
  for (const auto& target : options.fix) find_settable(model, target, {});
  if (options.draw.empty() && !options.draws) return std::nullopt;
  if (!options.draw.empty() && options.draws) throw InputError("give either `draw` or `draws`, not both");
  DrawPlan plan{options.draws, options.fix};
  if (!options.draw.empty() && options.draw != "priors") plan.table = load_draws(model, options.draw);
  if (plan.table) {
    check_table(*plan.table, model);
    plan.drawn = ranges_in(*plan.table);
  } else {
    if (model.priors.empty()) throw InputError({model.origin.file}, "the model has no [priors] to draw from");
    for (const Quantity& prior : model.priors) plan.drawn.push_back({prior.name});
  }
  std::erase_if(plan.drawn, [&](const Drawn& each) { return std::ranges::count(options.fix, each.name) > 0; });
  return plan;
}

void DrawPlan::locate(const System& system) {
  const auto add = [&](const std::string& target, std::vector<std::size_t> groups, std::size_t source) {
    for (const auto& held : fix) {
      if (name_in(held) != name_in(target)) continue;
      std::erase_if(groups, [is_held = groups_in(held, system)](std::size_t g) { return is_held[g]; });
    }
    const std::size_t slot = std::ranges::find(system.slot_names, name_in(target)) - system.slot_names.begin();
    if (!groups.empty()) columns.push_back({target, slot, std::move(groups), source});
  };
  for (std::size_t k = 0; k < system.priors.size(); ++k) add(system.priors[k].name, system.priors[k].groups, k);
  for (std::size_t k = 0; table && k < table->names.size(); ++k) {
    std::vector<std::size_t> groups;
    try {
      const auto meant = groups_in(table->names[k], system);
      for (std::size_t g = 0; g < meant.size(); ++g) {
        if (meant[g]) groups.push_back(g);
      }
    } catch (const InputError& error) {
      throw InputError(table->origin, error.what());
    }
    add(table->names[k], std::move(groups), k);
  }
}

StartMaker::StartMaker(const System& system, const DrawPlan& plan, bool whole_counts)
    : system_(system),
      plan_(plan),
      whole_counts_(whole_counts),
      values_(plan.columns.size()),
      inputs_(system.unscaled_initial),
      starts_(system.graph, start_values(system), system.slots),
      requirements_(system, true),
      moves_counts_(std::ranges::any_of(system.drawn_start,
                                        [&](const auto& start) { return start.slot < system.compartments; })) {
  inputs_.resize(system.state_size());
  for (const Prior& each : system.priors) priors_.emplace_back(system.graph, each.law.arguments, system.slots);
}

ProbabilityLaw StartMaker::prior(std::size_t column) {
  const std::size_t source = plan_.columns[column].source;
  const std::size_t group = system_.priors[source].groups[0];
  GroupEvaluator& arguments = priors_[source];
  arguments.run(0, group, &inputs_[group], system_.groups());
  return {system_.priors[source].law.family, {arguments[0], arguments[1], arguments[2]}};
}

void StartMaker::set(std::size_t column, double value) {
  values_[column] = value;
  const DrawPlan::Column& place = plan_.columns[column];
  for (const std::size_t g : place.groups) inputs_[place.slot * system_.groups() + g] = value;
}

double StartMaker::value(std::size_t column) const {
  const DrawPlan::Column& place = plan_.columns[column];
  return inputs_[place.slot * system_.groups() + place.groups[0]];
}

std::span<const double> StartMaker::draw_values(std::uint64_t seed, std::uint64_t run) {
  for (std::size_t k = 0; k < values_.size(); ++k) {
    const DrawPlan::Column& column = plan_.columns[k];
    if (plan_.table) {
      set(k, plan_.table->rows[run % plan_.table->rows.size()][column.source]);
      continue;
    }
    const ProbabilityLaw law = prior(k);
    set(k, draw(law, Stream(seed, run, Digest()(column.name).value())));
    if (!law.fault()) continue;
    const auto cause = fmt::format("the prior of '{}', {}, is not valid: {}", column.name, law.text(), law.fault());
    throw RunError(InputError(system_.priors[column.source].origin, cause).what());
  }
  return values_;
}

void StartMaker::apply(std::span<double> state) {
  const std::size_t groups = system_.groups();
  starts_.run(0, inputs_);
  for (std::size_t k = 0; k < system_.drawn_start.size(); ++k)
    std::ranges::copy(starts_[k], &state[system_.drawn_start[k].slot * groups]);
  const auto fail = [&](std::string message) {
    constexpr std::size_t most_listed = 8;
    for (std::size_t k = 0; k < std::min(values_.size(), most_listed); ++k)
      message += fmt::format("{} {} = {:.6g}", k == 0 ? "; it has" : ",", plan_.columns[k].name, values_[k]);
    throw RunError(message);
  };
  if (const auto failure = requirements_.failure(0, state)) fail(failure->what());
  if (!whole_counts_ || !moves_counts_) return;
  if (std::ranges::max(state.first(system_.compartments * groups)) > max_count)
    fail(fmt::format("an initial count is beyond {:.0e}", max_count));
  round_initial_counts(system_, state);
}

}  // namespace epijump::detail::engine
