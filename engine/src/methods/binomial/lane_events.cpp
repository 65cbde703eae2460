#include "methods/binomial/lane_events.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "run/event_chance.hpp"

namespace epijump::detail::engine {
namespace {

std::size_t first_nan(const double* row, std::size_t size) {
  return std::find_if(row, row + size, [](double x) { return std::isnan(x); }) - row;
}

}  // namespace

std::optional<LaneEvents::Plan> LaneEvents::plan_for(const Job& job) {
  const System& system = job.system;
  const auto is_plain = [&](const Intervention& event) {
    const auto sets_count = [&](const auto& assignment) { return assignment.slot < system.compartments; };
    return !event.trigger && !event.fired && event.variable_at.empty() &&
           std::ranges::none_of(event.assignments, sets_count);
  };
  if (job.layout != Layout::runs || !std::ranges::all_of(system.events, is_plain) ||
      !std::ranges::all_of(system.requirements, &Requirement::start_only))
    return std::nullopt;
  const auto compile = [&](std::span<const NodeId> roots) {
    Graph flat;
    std::vector<NodeId> in_groups;
    for (const auto& each : write_out(system.graph, roots, flat))
      std::ranges::copy(each, std::back_inserter(in_groups));
    return Tape(flat, in_groups, system.state_size());
  };
  Plan plan;
  for (const Intervention& event : system.events) {
    auto& tapes = plan.emplace_back();
    for (const auto& each : event.draws) tapes.push_back(compile(each.law.arguments));
    std::vector<NodeId> values(event.assignments.size());
    std::ranges::transform(event.assignments, values.begin(), &Intervention::Assignment::value);
    tapes.push_back(compile(values));
  }
  return plan;
}

LaneEvents::LaneEvents(const Job& job, const Plan& plan, const Rows& state, const double* times)
    : system_(job.system), state_(state) {
  for (const auto& tapes : plan) {
    auto& evaluators = evaluators_.emplace_back();
    for (const Tape& tape : tapes) evaluators.emplace_back(tape, block_lanes, state.pointers(), times);
  }
}

std::optional<std::pair<std::size_t, RunError>> LaneEvents::fire(double t, Streams& streams, std::size_t lanes) {
  for (std::size_t e = 0; e < system_.events.size(); ++e) {
    const auto& times = system_.events[e].at;
    for (auto due = std::ranges::lower_bound(times, t); due != times.end() && *due == t; ++due) {
      if (auto failure = fire_one(e, t, streams, lanes)) return failure;
    }
  }
  return std::nullopt;
}

std::optional<std::pair<std::size_t, RunError>> LaneEvents::fire_one(std::size_t event, double t, Streams& streams,
                                                                     std::size_t lanes) {
  const Intervention& intervention = system_.events[event];
  const std::size_t groups = system_.groups();
  for (std::size_t k = 0; k < intervention.draws.size(); ++k) {
    const VectorEvaluator& arguments = evaluators_[event][k];
    const auto& [law, slot] = intervention.draws[k];
    arguments.run(lanes);
    for (std::size_t g = 0; g < groups; ++g) {
      const std::array rows{arguments[g], arguments[groups + g], arguments[2 * groups + g]};
      draw(law.family, rows, streams, state_[slot * groups + g], lanes);
      const std::size_t i = first_nan(state_[slot * groups + g], lanes);
      if (i == lanes) continue;
      return std::pair(
          i, invalid_draw(intervention, {law.family, {rows[0][i], rows[1][i], rows[2][i]}}, system_.model_time(t)));
    }
  }
  // A result may be a row of the state that an earlier assignment changes.
  const VectorEvaluator& results = evaluators_[event].back();
  const std::size_t count = intervention.assignments.size() * groups;
  results.run(lanes);
  values_.resize(count * lanes);
  for (std::size_t r = 0; r < count; ++r) std::copy_n(results[r], lanes, &values_[r * lanes]);
  for (const auto& each : intervention.draws) std::fill_n(state_[each.slot * groups], groups * block_lanes, 0.0);
  for (std::size_t r = 0; r < count; ++r) {
    const std::size_t slot = intervention.assignments[r / groups].slot;
    std::copy_n(&values_[r * lanes], lanes, state_[slot * groups + r % groups]);
    const std::size_t i = first_nan(&values_[r * lanes], lanes);
    if (i == lanes) continue;
    return std::pair(
        i, RunError{fmt::format("'{}' sets {} to nan at t = {}", intervention.name,
                                system_.indexed(system_.slot_names[slot], r % groups), system_.model_time(t))});
  }
  return std::nullopt;
}

}  // namespace epijump::detail::engine
