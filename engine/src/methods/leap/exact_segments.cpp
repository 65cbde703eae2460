#include "methods/leap/exact_segments.hpp"

#include <cassert>

#include "methods/leap/masks.hpp"
#include "methods/ssa/ssa.hpp"

namespace epijump::detail::engine {

ExactPlan::Compiled::Compiled(const Job& whole) : job(critical_part(whole)), solvers(ssa_solvers(job)) {}

const ExactPlan::Compiled& ExactPlan::compiled() const {
  std::call_once(once_, [&] { compiled_.emplace(whole_); });
  return *compiled_;
}

ExactSegments::ExactSegments(LeapLanes& runs, const ExactPlan& plan, const SurfacePlan& surfaces, Report report)
    : runs_(runs), plan_(plan), surfaces_(surfaces), report_(std::move(report)) {}

void ExactSegments::prepare() {
  solver_ = plan_.make_solver();
  state_size_ = plan_.job().system.state_size();
  states_.resize(state_size_ * (runs_.by_groups() ? 1 : block_lanes));
  if (!runs_.job.traits.whole_counts) rounding_.emplace(surfaces_.kinetics, mask_slots(runs_.job), surfaces_.watched);
}

void ExactSegments::add(std::size_t lane, double from, double to, Firing firing, bool sees_outcome) {
  assert((waiting_ >> lane & 1) == 0);
  if (!solver_) prepare();
  const System& system = runs_.job.system;
  const std::span state = std::span(states_).subspan(lane * state_size_, state_size_);
  const std::span masks = state.subspan(system.state_size());
  if (firing == Firing::all) {
    runs_.state(lane).read(state.first(system.state_size()), system.groups());
    std::ranges::fill(masks, 1);
  } else {
    runs_.state(lane).read(state, system.groups());
  }
  if (firing == Firing::others) std::ranges::transform(masks, masks.begin(), [](double mask) { return 1 - mask; });

  Stream& stream = runs_.lanes[lane].stream;
  if (rounding_) rounding_->round(from, state, stream);
  Entry& entry = entries_[lane];
  entry.lane = lane;
  entry.reached = to;
  entry.stream = stream.offshoot();
  entry.segment = {.from = from, .to = to, .state = state, .stream = &entry.stream, .open_ended = true};
  entry.outcome.reset();
  if (sees_outcome && runs_.job.infections) entry.outcome.emplace();
  waiting_ |= LaneSet{1} << lane;
}

void ExactSegments::add_whole(std::size_t lane, double from, double to, double expected_events) {
  // Ending early is exact too, so these only weigh the events wasted against the cost of a new step.
  constexpr double most_per_expected = 8;
  constexpr double most_steps_wasted = 16;
  add(lane, from, to, Firing::all, true);
  Entry& entry = entries_[lane];
  entry.segment.most_steps = most_per_expected * expected_events + most_steps_wasted * surfaces_.events_per_step;
  entry.segment.reached = &entry.reached;
}

void ExactSegments::run() {
  unfinished_ = waiting_;
  if (waiting_ != 0) solver_->run(*this);
  assert(unfinished_ == 0);
}

std::optional<RunRequest> ExactSegments::next() {
  if (waiting_ == 0) return std::nullopt;
  Entry& entry = entries_[std::countr_zero(waiting_)];
  waiting_ &= waiting_ - 1;
  return RunRequest{.task = runs_.cursors[entry.lane].request.task,
                    .outcome = entry.outcome ? &*entry.outcome : nullptr,
                    .segment = &entry.segment};
}

void ExactSegments::finish(const RunRequest& request, const Effort& effort) {
  const std::size_t lane = (request.segment->state.data() - states_.data()) / state_size_;
  const System& system = runs_.job.system;
  runs_.state(lane).write(request.segment->state.first(system.state_size()), system.groups());
  runs_.lanes[lane].exact += effort;
  if (request.outcome) runs_.cursors[lane].outcome.see_part(*request.outcome);
  unfinished_ &= ~(LaneSet{1} << lane);
}

void ExactSegments::report_progress(double /*unfinished_runs*/, const Effort& unfinished) {
  if (unfinished_ != 0) report_(unfinished);
}

}  // namespace epijump::detail::engine
