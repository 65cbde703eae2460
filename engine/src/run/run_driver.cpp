#include "run/run_driver.hpp"

#include <algorithm>

namespace epijump::detail::engine {

RunDriver::RunDriver(const Job& job)
    : job_(job),
      times_(job.grid.times.data()),
      groups_(job.system.groups()),
      values_per_time_(job.grid.values_per_time()),
      scheduler_(job.system, job.timeline, job.traits.whole_counts),
      recorder_(job.system, job.observation),
      state_(job.system.state_size()) {}

std::span<double> RunDriver::gather(StateView state) {
  for (std::size_t slot = 0, i = 0; slot < job_.system.slots; ++slot) {
    for (std::size_t g = 0; g < groups_; ++g)
      state_[i++] = state.data[slot * state.slot_stride + g * state.group_stride];
  }
  return state_;
}

void RunDriver::resume(RunCursor& cursor, double t, StateView state) {
  for (std::size_t slot = 0, i = 0; slot < job_.system.slots; ++slot) {
    for (std::size_t g = 0; g < groups_; ++g)
      state.data[slot * state.slot_stride + g * state.group_stride] = state_[i++];
  }
  ++cursor.stops;
  cursor.stop = job_.timeline.eventful ? scheduler_.next_stop(t, state_) : job_.t_end;
  if (cursor.request.segment) cursor.stop = std::min(cursor.stop, cursor.request.segment->to);
  cursor.limit = std::min(job_.grid.times[cursor.next_time], cursor.stop);
  if (cursor.request.outcome) cursor.outcome.see(t, infected_total(job_.system, state_.data()));
}

void RunDriver::begin(RunCursor& cursor, const RunRequest& request, StateView state) {
  cursor = {request};
  if (request.segment) {
    cursor.next_time = job_.grid.times.size() - 1;
    std::ranges::copy(request.segment->state, state_.begin());
    return resume(cursor, request.segment->from, state);
  }
  state_ = job_.start_of(request.task);
  if (job_.timeline.eventful) in_run(job_, request.task, [&] { scheduler_.arrive(0, state_); });
  resume(cursor, 0, state);
}

bool RunDriver::arrive(RunCursor& cursor, StateView state) {
  const double t = cursor.stop;
  record_until(cursor, t, state);
  // A run of no length has already had its events.
  if (job_.timeline.eventful && t > 0) {
    in_run(job_, cursor.request.task, [&] { scheduler_.arrive(t, gather(state)); });
    resume(cursor, t, state);
  }
  if (const Segment* segment = cursor.request.segment; segment && t >= segment->to) {
    std::ranges::copy(gather(state), segment->state.begin());
    return true;
  }
  if (t < job_.t_end) return false;
  record(cursor.request, cursor.next_time, state);
  if (cursor.request.outcome)
    *cursor.request.outcome = cursor.outcome.finish(job_.system, *job_.infections, gather(state).data());
  return true;
}

bool RunDriver::react(RunCursor& cursor, double t, StateView state) {
  if (!in_run(job_, cursor.request.task, [&] { return scheduler_.react(t, gather(state)); })) return false;
  // At the very time of a stop that is still to be handled, that stop must not be skipped.
  const double pending = cursor.stop;
  resume(cursor, t, state);
  if (t >= pending) cursor.stop = cursor.limit = pending;
  return true;
}

void RunDriver::check_rates(const RunCursor& cursor, double t, StateView state) {
  in_run(job_, cursor.request.task, [&] { detail::engine::check_rates(job_.system, t, gather(state)); });
}

void RunDriver::explode(const RunCursor& cursor, double t, StateView state) {
  throw run_error(job_, cursor.request.task, explosion(job_.system, t, gather(state)).what());
}

}  // namespace epijump::detail::engine
