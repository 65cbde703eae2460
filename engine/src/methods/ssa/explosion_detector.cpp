#include "methods/ssa/explosion_detector.hpp"

#include <fmt/format.h>

#include <numeric>

namespace epijump::detail::engine {
namespace {

/// Even exponential growth only doubles the rate when the number of events doubles. A rate that keeps outrunning
/// that, and already promises more events than could ever be simulated, belongs to an explosion.
constexpr double more_than_double = 2.1;
constexpr int surges_in_a_row = 4;
constexpr double unreachable_events = 1e12;  ///< About an hour of work for one run.

/// A fast phase that only moves everyone along a few compartments passes by itself. One that has lasted for a second
/// or so, and for many more events than there are people, is taken to go on.
constexpr double lasting_events = 1 << 24;
constexpr double lasting_events_per_person = 20;
constexpr double hopeless_events = 1e11;  ///< Hours of work for the runs of one block.

double population(const System& system, StateView state) {
  std::vector<double> counts(system.compartments * system.groups());
  state.read(counts, system.groups());
  return std::accumulate(counts.begin(), counts.end(), 0.0);
}

}  // namespace

void ExplosionDetector::look(RunDriver& driver, const RunCursor& cursor, StateView state, double t, double events,
                             double total_rate) {
  const Job& job = driver.job();
  next_look_ = 2 * events;
  surges_ = total_rate > more_than_double * last_rate_ ? surges_ + 1 : 0;
  last_rate_ = total_rate;
  if (surges_ >= surges_in_a_row && total_rate * (job.t_end - t) > unreachable_events) driver.explode(cursor, t, state);

  // At a stop the rates may change, and the end of an open segment is none.
  const Segment* segment = cursor.request.segment;
  const double events_left = total_rate * ((segment && segment->open_ended ? job.t_end : cursor.stop) - t);
  if (events < lasting_events || events_left < hopeless_events) return;
  if (events < lasting_events_per_person * population(job.system, state)) return;
  driver.stall(cursor, t, state, Pace::events, fmt::format("about {:.0e} single events are left", events_left),
               job.traits.exact ? "hybrid or ode" : "ode");
}

}  // namespace epijump::detail::engine
