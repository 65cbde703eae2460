#include "run/run_driver.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace epijump::detail::engine {

RunDriver::RunDriver(const Job& job)
    : job_(job),
      times_(job.times.data()),
      groups_(job.system.groups()),
      values_per_time_(job.grid.values_per_time()),
      plain_outputs_(job.observation.laws.empty() && job.observation.incidences.empty()),
      scheduler_(job.system, job.timeline),
      starts_(job),
      recorder_(job.system, job.observation),
      state_(job.system.state_size()) {}

EventChance* RunDriver::chance_for(const RunRequest& request) {
  chance_ = RandomChance(job_.seed, job_.run_of(request.task), job_.traits.whole_counts);
  return &chance_;
}

void RunDriver::record_slowly(const RunRequest& request, std::size_t time, StateView state) {
  const bool in_order = state.slot_stride == groups_ * state.group_stride;
  recorder_.use_noise(job_.seed, job_.run_of(request.task));
  in_run(job_, request.task, [&] {
    recorder_.record(times_[time], in_order ? state.data : gather(state).data(), in_order ? state.group_stride : 1,
                     request.values + time * values_per_time_);
  });
  for (const std::size_t entry : job_.observation.incidences)
    state.data[entry / groups_ * state.slot_stride + entry % groups_ * state.group_stride] = 0;
}

std::span<double> RunDriver::gather(StateView state) {
  state.read(state_, groups_);
  return state_;
}

void RunDriver::set_stop(RunCursor& cursor, double after) {
  cursor.stop = job_.t_end;
  if (job_.timeline.eventful)
    cursor.stop = in_run(job_, cursor.request.task, [&] { return scheduler_.next_stop(after, state_); });
  cursor.stop = std::min(cursor.stop, cursor.segment_end);
  cursor.limit = std::min(job_.times[cursor.next_time], cursor.stop);
}

void RunDriver::limit_steps(RunCursor& cursor, double t, double steps) {
  const Segment* segment = cursor.request.segment;
  if (!segment || steps <= segment->most_steps || t >= cursor.stop) return;
  cursor.segment_end = cursor.stop = cursor.limit = *segment->reached = t;
}

void RunDriver::renew_stop(RunCursor& cursor, double t, StateView state) {
  gather(state);
  set_stop(cursor, std::nextafter(t, 0.0));
}

void RunDriver::resume(RunCursor& cursor, double t, StateView state) {
  state.write(state_, groups_);
  ++cursor.stops;
  set_stop(cursor, t);
  if (cursor.request.outcome) cursor.outcome.see(t, infected_total(job_.system, state_.data()));
}

void RunDriver::begin(RunCursor& cursor, const RunRequest& request, StateView state) {
  cursor = {request};
  if (request.segment) {
    cursor.next_time = job_.times.size() - 1;
    cursor.segment_end = request.segment->to;
    std::ranges::copy(request.segment->state, state_.begin());
    return resume(cursor, request.segment->from, state);
  }
  in_run(job_, request.task, [&] { starts_.write(request.task, state_); });
  if (job_.timeline.eventful) in_run(job_, request.task, [&] { scheduler_.arrive(0, state_, chance_for(request)); });
  resume(cursor, 0, state);
}

void RunDriver::pass_stop(RunCursor& cursor, StateView state) {
  const double t = cursor.stop;
  in_run(job_, cursor.request.task, [&] { scheduler_.arrive(t, gather(state), chance_for(cursor.request)); });
  resume(cursor, t, state);
}

bool RunDriver::arrive(RunCursor& cursor, StateView state) {
  const double t = cursor.stop;
  const bool ends_segment = t >= cursor.segment_end;
  if (!ends_segment || !cursor.request.segment->open_ended) {
    record_until(cursor, t, state);
    // A run of no length has already had its events.
    if (job_.timeline.eventful && t > 0) pass_stop(cursor, state);
  }
  if (!ends_segment && t < job_.t_end) return false;
  if (!ends_segment) record(cursor.request, cursor.next_time, state);
  finish(cursor, state);
  return true;
}

void RunDriver::finish(RunCursor& cursor, StateView state) {
  if (cursor.request.segment) state.read(cursor.request.segment->state, groups_);
  if (cursor.request.outcome)
    *cursor.request.outcome = cursor.outcome.finish(job_.system, *job_.infections, gather(state).data());
}

bool RunDriver::react(RunCursor& cursor, double t, StateView state) {
  // At the very time of a stop that is still to be handled, that stop must be neither skipped nor served twice.
  const double pending = cursor.stop;
  const bool changed = in_run(job_, cursor.request.task, [&] {
    EventChance* source = chance_for(cursor.request);
    return t >= pending ? scheduler_.react_before_arrival(t, gather(state), source)
                        : scheduler_.react(t, gather(state), source);
  });
  if (!changed) return false;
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

void RunDriver::stall(const RunCursor& cursor, double t, StateView state, Pace pace, const std::string& cause,
                      const std::string& advice) {
  const auto fastest = describe_fastest(job_.system, t, gather(state), pace);
  throw run_error(job_, cursor.request.task,
                  fmt::format("{} cannot go on at t = {:.6g}: {}, because {}; use {}", job_.traits.name,
                              job_.system.model_time(t), cause, fastest, advice));
}

}  // namespace epijump::detail::engine
