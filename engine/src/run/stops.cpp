#include "engine/stops.hpp"

#include "run/scheduler.hpp"

namespace epijump::detail::engine {

std::vector<double> stops_of_rates(System system, double t_end) {
  system.events.clear();
  system.alarm = system.graph.constant(0);
  const Timeline timeline(system, t_end, true);
  Scheduler scheduler(system, timeline);
  std::vector<double> state = system.initial;
  std::vector<double> stops;
  for (double t = 0; t < t_end; t = stops.back()) {
    scheduler.arrive(t, state);
    stops.push_back(scheduler.next_stop(t, state));
  }
  return stops;
}

}  // namespace epijump::detail::engine
