#include "job/observation.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "models/spelling.hpp"

namespace epijump::detail::engine {
namespace {

NodeId find_variable(System& system, const std::string& name) {
  std::vector<std::string> valid(system.slot_names.begin(),
                                 system.slot_names.begin() + static_cast<std::ptrdiff_t>(system.compartments));
  for (const Definition& definition : system.definitions) valid.push_back(definition.name);
  for (const Channel& channel : system.channels) {
    if (!channel.travels) valid.push_back(channel.name);
  }
  std::size_t k = position_of("compartment, definition or transition", name, valid);
  if (k < system.compartments) return system.graph.variable(k);
  if ((k -= system.compartments) < system.definitions.size()) return system.definitions[k].value;
  std::vector<double> amounts(system.channels.size());
  amounts[k - system.definitions.size()] = 1;
  return system.graph.variable(add_counter(system, name, amounts));
}

}  // namespace

std::size_t add_counter(System& system, const std::string& name, std::span<const double> amounts) {
  const std::size_t slot = system.add_slot(name);
  for (std::size_t j = 0; j < amounts.size(); ++j) {
    if (amounts[j] != 0) system.channels[j].changes.push_back({slot, amounts[j]});
  }
  return slot;
}

std::size_t add_infection_counter(System& system) {
  if (system.infected.empty()) {
    throw InputError(system.origin,
                     "outcomes need to know which compartments are infected; add infected = [\"I\"] or the like");
  }
  std::vector<double> amounts;
  for (const Channel& channel : system.channels) amounts.push_back(channel.infections);
  return add_counter(system, "infections", amounts);
}

Observation::Observation(System& system, const Options& options, Grid& grid) : output_group(system.groups()) {
  grid.variables = options.observe;
  if (grid.variables.empty())
    std::copy_n(system.slot_names.begin(), system.compartments, std::back_inserter(grid.variables));
  for (const auto& name : grid.variables) {
    if (!options.observe.empty() && std::ranges::count(grid.variables, name) > 1)
      throw InputError(fmt::format("--observe lists '{}' twice", name));
    const NodeId id = options.observe.empty() ? system.graph.variable(variables.size()) : find_variable(system, name);
    variables.push_back(id);
    if (is_slot(system.graph[id].op)) slots.push_back(system.graph[id].index);
  }
  if (slots.size() < variables.size()) slots.clear();

  const auto dimensions = names_of(system.dimensions);
  const auto& kept = options.by.value_or(dimensions);
  for (const auto& name : kept) position_of("dimension", name, dimensions);
  grid.groups = {{}};
  for (std::size_t d = 0; d < dimensions.size(); ++d) {
    if (std::ranges::count(kept, dimensions[d]) == 0) continue;
    const auto& labels = system.dimensions[d].labels;
    const std::size_t stride = system.stride(d);
    for (std::size_t g = 0; g < output_group.size(); ++g)
      output_group[g] = output_group[g] * labels.size() + g / stride % labels.size();
    std::vector<std::vector<std::string>> finer;
    for (const auto& group : grid.groups) {
      for (const auto& label : labels) finer.emplace_back(group).push_back(label);
    }
    grid.dimensions.push_back(dimensions[d]);
    grid.groups = std::move(finer);
  }
  output_groups = grid.groups.size();
}

Recorder::Recorder(const System& system, const Observation& observation) : system_(system), observation_(observation) {
  if (observation.slots.empty()) {
    evaluator_.emplace(system.graph, observation.variables, system.slots);
    state_.resize(system.state_size());
  } else if (observation.output_groups == system.groups()) {
    for (const std::size_t slot : observation.slots) {
      for (std::size_t g = 0; g < system.groups(); ++g) copied_.push_back(slot * system.groups() + g);
    }
  }
}

void Recorder::compute(double t, const double* state, std::size_t stride, double* values) {
  const std::size_t groups = system_.groups();
  if (evaluator_) {
    for (std::size_t i = 0; i < state_.size(); ++i) state_[i] = state[i * stride];
    evaluator_->run(t, state_);
    stride = 1;
  }
  for (std::size_t v = 0; v < observation_.variables.size(); ++v, values += observation_.output_groups) {
    const double* source = evaluator_ ? (*evaluator_)[v].data() : state + observation_.slots[v] * groups * stride;
    std::fill_n(values, observation_.output_groups, 0.0);
    for (std::size_t g = 0; g < groups; ++g) values[observation_.output_group[g]] += source[g * stride];
  }
}

double infected_total(const Kinetics& kinetics, const double* state, std::size_t stride) {
  double total = 0;
  for (const std::size_t slot : kinetics.infected) {
    for (std::size_t g = 0; g < kinetics.groups(); ++g) total += state[(slot * kinetics.groups() + g) * stride];
  }
  return total;
}

void OutcomeTracker::see_part(const Outcome& part) {
  if (part.peak == 0) return;
  see(part.peak_time, part.peak);
  if (part.extinction_time) see(*part.extinction_time, 0);
}

Outcome OutcomeTracker::finish(const Kinetics& kinetics, std::size_t counter, const double* state,
                               std::size_t stride) const {
  Outcome outcome = outcome_;
  for (std::size_t g = 0; g < kinetics.groups(); ++g)
    outcome.infections += state[(counter * kinetics.groups() + g) * stride];
  outcome.final_infected = infected_total(kinetics, state, stride);
  if (outcome.peak == 0) outcome.extinction_time = 0;
  return outcome;
}

}  // namespace epijump::detail::engine
