#include "run/block_solver.hpp"

#include <cassert>

namespace epijump::detail::engine {

BlockSolver::BlockSolver(const Job& job, std::size_t lanes, int rounds_per_report)
    : job_(job), driver_(job), lanes_(lanes), rounds_per_report_(rounds_per_report) {
  assert(lanes >= 1 && lanes <= block_lanes);
}

void BlockSolver::run(RunQueue& queue) {
  for (fill(queue); active_ > 0; fill(queue)) {
    for (int round = 0; round < rounds_per_report_ && active_ > 0; ++round) retire(advance(queue), queue);
    for (std::size_t lane = 0; lane < active_; ++lane) check_progress(lane);
    report_progress(queue);
  }
}

void BlockSolver::report_progress(RunQueue& queue, Effort pending) {
  double unfinished = 0;
  for (std::size_t lane = 0; lane < active_; ++lane) {
    unfinished += job_.t_end > 0 ? time(lane) / job_.t_end : 0;
    pending += effort(lane);
  }
  queue.report_progress(unfinished, pending);
}

void BlockSolver::fill(RunQueue& queue) {
  while (active_ < lanes_ && start_next(active_, queue)) ++active_;
}

bool BlockSolver::start_next(std::size_t lane, RunQueue& queue) {
  const auto request = queue.next();
  if (!request) return false;
  driver_.begin(cursors_[lane], *request, state(lane));
  start(lane);
  return true;
}

// From the top down, so that the lane which fills a gap has not ended itself.
void BlockSolver::retire(LaneSet ended, RunQueue& queue) {
  assert((ended & ~first_lanes(active_)) == 0);
  while (ended != 0) {
    const std::size_t lane = std::bit_width(ended) - 1;
    ended ^= LaneSet{1} << lane;
    queue.finish(cursors_[lane].request, effort(lane));
    if (start_next(lane, queue) || --active_ == lane) continue;
    move(active_, lane);
    cursors_[lane] = cursors_[active_];
  }
}

}  // namespace epijump::detail::engine
