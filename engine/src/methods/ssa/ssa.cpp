#include "methods/ssa/ssa.hpp"

#include "job/refusals.hpp"

namespace epijump::detail::engine {

SolverFactory ssa_solvers(const Job& job) {
  return job.layout == Layout::runs ? ssa_in_lanes(job) : ssa_on_network(job);
}

Stream exact_stream(const Job& job, const RunRequest& request) {
  if (request.segment && request.segment->stream) return *request.segment->stream;
  return Stream(job.seed, job.run_of(request.task));
}

void refuse_for_ssa(const System& system) {
  for (const Intervention& event : system.events) {
    if (!event.trigger || !(system.graph[*event.trigger].uses & uses_time)) continue;
    refuse(Method::ssa, event,
           "compares counts with something that changes smoothly in time; use a step series, or hybrid");
  }
}

}  // namespace epijump::detail::engine
