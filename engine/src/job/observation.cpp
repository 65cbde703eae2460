#include "job/observation.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "models/digest.hpp"
#include "models/spelling.hpp"
#include "random/variates.hpp"

namespace epijump::detail::engine {
namespace {

/// With a wait, a transition has a channel for each stage.
std::vector<double> firings_of(const System& system, const std::string& transition) {
  std::vector<double> amounts(system.channels.size());
  std::ranges::transform(system.channels, amounts.begin(), [&](const Channel& channel) {
    return channel.name == transition && !channel.travels && !channel.hidden;
  });
  return amounts;
}

void count_in(System& system, std::size_t slot, std::span<const double> amounts) {
  for (std::size_t j = 0; j < amounts.size(); ++j) {
    auto& changes = system.channels[j].changes;
    if (amounts[j] != 0 && std::ranges::count(changes, slot, &Term::slot) == 0) changes.push_back({slot, amounts[j]});
  }
}

NodeId compartment_total(System& system, std::size_t compartment) {
  std::vector<NodeId> stages;
  for (const std::size_t slot : system.stages_of(compartment)) stages.push_back(system.graph.variable(slot));
  return system.graph.sum(stages);
}

/// What stands in the brackets of "new(infection)".
std::optional<std::string> transition_in_new(const std::string& text) {
  const std::size_t open = text.find('(');
  if (!text.starts_with("new") || !text.ends_with(')') || text.find_first_not_of(' ', 3) != open) return std::nullopt;
  const std::size_t first = text.find_first_not_of(' ', open + 1);
  return text.substr(first, text.find_last_not_of(' ', text.size() - 2) + 1 - first);
}

NodeId find_variable(System& system, const std::string& name) {
  std::vector<std::string> transitions;
  for (const Channel& channel : system.channels) {
    if (!channel.travels && !channel.hidden) transitions.push_back(channel.name);
  }
  if (const auto counted = transition_in_new(name); counted && std::ranges::count(transitions, name) == 0) {
    position_of("transition", *counted, transitions);
    return system.graph.variable(system.incidence_slot(*counted));
  }
  std::vector<std::string> valid(system.slot_names.begin(),
                                 system.slot_names.begin() + static_cast<std::ptrdiff_t>(system.named_compartments));
  std::ranges::copy(names_of(system.definitions), std::back_inserter(valid));
  std::ranges::copy(transitions, std::back_inserter(valid));
  std::ranges::copy(names_of(system.observables), std::back_inserter(valid));
  const auto parameter = std::ranges::find(system.parameters, name, &Definition::name);
  if (parameter != system.parameters.end() && std::ranges::count(valid, name) == 0) return parameter->value;
  std::size_t k = position_of("compartment, definition or transition", name, valid);
  if (k < system.named_compartments) return compartment_total(system, k);
  if ((k -= system.named_compartments) < system.definitions.size()) return system.definitions[k].value;
  return system.graph.variable(add_counter(system, name, firings_of(system, name)));
}

/// Null unless the name means an observation.
const Observable* find_observable(const System& system, const std::string& name, bool before_compartments) {
  const auto compartments = std::span(system.slot_names).first(system.named_compartments);
  const auto found = std::ranges::find(system.observables, name, &Observable::name);
  if (found == system.observables.end()) return nullptr;
  return before_compartments || std::ranges::count(compartments, name) == 0 ? &*found : nullptr;
}

}  // namespace

std::size_t add_counter(System& system, const std::string& name, std::span<const double> amounts) {
  const std::size_t slot = system.add_slot(name);
  count_in(system, slot, amounts);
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

Observation::Observation(System& system, const Options& options, bool of_data, Grid& grid)
    : output_group(system.groups()) {
  grid.variables = options.observe;
  if (grid.variables.empty())
    std::copy_n(system.slot_names.begin(), system.named_compartments, std::back_inserter(grid.variables));
  variables.resize(grid.variables.size());
  for (std::size_t v = 0; v < grid.variables.size(); ++v) {
    const std::string& name = grid.variables[v];
    if (options.observe.empty()) {
      variables[v] = compartment_total(system, v);
    } else if (std::ranges::count(grid.variables, name) > 1) {
      throw InputError(fmt::format("--observe lists '{}' twice", name));
    } else if (const Observable* observable = find_observable(system, name, of_data)) {
      const auto [a, b, c] = observable->law.arguments;
      laws.push_back({name,
                      observable->law.family,
                      {v, variables.size(), variables.size() + 1},
                      {system.reads_state(a), system.reads_state(b), system.reads_state(c)},
                      observable->origin});
      variables[v] = a;
      variables.insert(variables.end(), {b, c});
    } else {
      variables[v] = find_variable(system, name);
    }
  }
  for (const NodeId id : variables) {
    if (is_slot(system.graph[id].op)) slots.push_back(system.graph[id].index);
  }
  if (slots.size() < variables.size() || !laws.empty()) slots.clear();
  for (const NodeId id : system.graph.reachable(variables)) {
    const auto incidence = std::ranges::find(system.incidences, system.graph[id].index, &Incidence::slot);
    if (!is_slot(system.graph[id].op) || incidence == system.incidences.end()) continue;
    count_in(system, incidence->slot, firings_of(system, incidence->transition));
    for (std::size_t g = 0; g < system.groups(); ++g) incidences.push_back(incidence->slot * system.groups() + g);
  }

  const auto dimensions = names_of(system.dimensions);
  const auto& kept = options.by.value_or(dimensions);
  for (const auto& name : kept) {
    if (name != "none" || kept.size() > 1) position_of("dimension", name, dimensions);
  }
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

void Recorder::evaluate(double t, const double* state, std::size_t stride) {
  for (std::size_t i = 0; i < state_.size(); ++i) state_[i] = state[i * stride];
  evaluator_->run(t, state_);
}

std::span<const ProbabilityLaw> Recorder::laws(double t, const double* state, std::size_t stride) {
  evaluate(t, state, stride);
  gather_laws();
  return laws_;
}

void Recorder::gather_laws() {
  laws_.clear();
  for (const Observation::Noisy& noisy : observation_.laws) {
    const std::size_t first = laws_.size();
    laws_.resize(first + observation_.output_groups, {noisy.family});
    for (std::size_t k = 0; k < noisy.arguments.size(); ++k) {
      const auto values = (*evaluator_)[noisy.arguments[k]];
      for (std::size_t g = 0; g < values.size(); ++g) {
        double& argument = laws_[first + observation_.output_group[g]].arguments[k];
        argument = noisy.summed[k] ? argument + values[g] : values[g];
      }
      for (std::size_t g = 0; g < values.size() && !noisy.summed[k]; ++g) {
        if (!(std::abs(laws_[first + observation_.output_group[g]].arguments[k] - values[g]) > 0)) continue;
        throw InputError(noisy.origin, fmt::format("the {} of observation '{}' differs between groups that are summed",
                                                   signature_of(noisy.family).arguments[k], noisy.name));
      }
    }
    // A diffusion may count a little less than nobody.
    for (std::size_t cell = first; cell < laws_.size() && observation_.clips && noisy.summed[0]; ++cell) {
      if (is_discrete(noisy.family) && laws_[cell].arguments[0] < 0) laws_[cell].arguments[0] = 0;
    }
  }
}

void Recorder::add_noise(double t, double* values) {
  gather_laws();
  const ProbabilityLaw* law = laws_.data();
  for (const Observation::Noisy& noisy : observation_.laws) {
    for (std::size_t g = 0; g < observation_.output_groups; ++g, ++law) {
      if (law->fault()) throw invalid_observation(noisy, *law, system_.model_time(t));
      values[noisy.arguments[0] * observation_.output_groups + g] =
          noise_ ? draw(*law, Stream(noise_->first, noise_->second, Digest()(noisy.name, t, g).value())) : law->mean();
    }
  }
}

RunError invalid_observation(const Observation::Noisy& observation, const ProbabilityLaw& law, double model_time) {
  const auto cause = fmt::format("at t = {}, observation '{}' has the law {}, which is not valid: {}", model_time,
                                 observation.name, law.text(), law.fault());
  return RunError{InputError(observation.origin, cause).what()};
}

void Recorder::compute(double t, const double* state, std::size_t stride, double* values) {
  const std::size_t groups = system_.groups();
  if (evaluator_) {
    evaluate(t, state, stride);
    stride = 1;
  }
  const std::size_t recorded = observation_.variables.size() - 2 * observation_.laws.size();
  for (std::size_t v = 0; v < recorded; ++v) {
    double* const sums = values + v * observation_.output_groups;
    const double* source = evaluator_ ? (*evaluator_)[v].data() : state + observation_.slots[v] * groups * stride;
    std::fill_n(sums, observation_.output_groups, 0.0);
    for (std::size_t g = 0; g < groups; ++g) sums[observation_.output_group[g]] += source[g * stride];
  }
  if (!observation_.laws.empty()) add_noise(t, values);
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
