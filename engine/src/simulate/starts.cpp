#include "engine/starts.hpp"

#include <algorithm>

#include "models/digest.hpp"
#include "simulate/solve.hpp"

namespace epijump::detail::engine {
namespace {

/// All that a solver takes from a job, apart from its initial state. Varied parameters are part of that state, so
/// points differ here only if they move an event's time or the rates of travel.
std::uint64_t shape_of(const Job& job) {
  const System& system = job.system;
  Digest digest;
  auto roots = system.rates();
  roots.push_back(system.alarm);
  for (const Intervention& event : system.events) {
    digest(event.at);
    // The rest of the shape would do, but a sweep's checkpoints hold points that agree in their times at the start.
    const auto times = event.variable_times();
    Evaluator first_times(system.graph, times, system.slots);
    first_times.run(0, system.initial);
    for (std::size_t k = 0; k < times.size(); ++k) digest(std::vector(first_times[k].begin(), first_times[k].end()));
    roots.insert(roots.end(), times.begin(), times.end());
    for (const auto& assignment : event.assignments) roots.push_back(assignment.value);
    for (const auto& each : event.draws)
      roots.insert(roots.end(), each.law.arguments.begin(), each.law.arguments.end());
    if (event.delay) roots.push_back(event.delay->length);
  }
  for (const auto& which : job.timeline.switches) roots.push_back(which.value);
  const auto nodes = system.graph.reachable(roots);
  const auto place = [&](NodeId id) { return std::ranges::lower_bound(nodes, id) - nodes.begin(); };
  for (const NodeId id : nodes) {
    const Node node = system.graph[id];
    digest(node.op, node.value);
    if (node.op == Op::column) {
      digest(system.graph.values(id));
    } else {
      digest(node.index);
    }
    for (int k = 0; k < arity(node.op); ++k) digest(place(node.operands[k]));
  }
  for (const auto& travel : system.travel) digest(travel->destinations.values());
  if (job.traits.takes_dt && system.dt) digest(job.dt);
  return digest(job.timeline.stops).value();
}

}  // namespace

Start start_of(const Model& model, const Options& options, Monitor& monitor, const std::vector<std::string>& varied) {
  Job job(model, options, monitor, {varied});
  return {job.unrounded_starts.empty() ? job.starts[0] : job.unrounded_starts[0], shape_of(job)};
}

Statistics simulate_starts(const Model& model, Options options, const std::vector<std::string>& varied,
                           std::vector<std::vector<double>> states,
                           const std::function<void(std::size_t, const Outcome&)>& see) {
  Monitor monitor(options);
  Job job(model, options, monitor, {varied});
  if (!states.empty()) job.set_starts(std::move(states));
  options.on_outcome = [&](std::int64_t task, const Outcome& outcome) {
    see((task - job.first_run) / job.runs, outcome);
  };
  Statistics result;
  result.meta.model_hash = options.checkpoint.empty() ? "" : model_hash(model);
  solve(job, options, monitor, result);
  result.meta.runs = job.runs;
  return result;
}

}  // namespace epijump::detail::engine
