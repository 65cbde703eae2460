#include "methods/leap/splitting.hpp"

#include <algorithm>
#include <utility>

namespace epijump::detail::engine {
namespace {

/// The error of splitting grows as the square of the step. At this share of the stable step it is about 0.2%.
constexpr double split_share = 0.25;
/// Leaping transitions feel a triggered event up to half a step early or late. So near a trigger the step is a share
/// of the run's shortest time scale, unless the wait for a single critical event is several times longer than that.
/// Where each group of a network has its own trigger, one of them is near all the time, and their errors average out.
constexpr double trigger_share = 1.0 / 64;
constexpr double local_trigger_share = 1.0 / 8;
constexpr double time_scales_per_run = 50;
/// A step this much longer than it should be is still taken, because turning it down costs as much.
constexpr double step_leeway = 1.3;
/// How fast the limit on the step is lifted, far from surfaces and near them.
constexpr double far_growth = 1.5;
constexpr double near_growth = 2;
/// Halving ends here, where the two halves of a step still have distinct times.
constexpr double least_split_step = 1e-13;
/// An event that makes a leap this much less accurate or stable has changed the model under it.
constexpr double lost_margin = 0.25;
constexpr double lost_stability = 2;

template <class Test>
LaneSet lanes_where(LaneSet lanes, Test test) {
  LaneSet found = 0;
  for_each_lane(lanes, [&](std::size_t i) { found |= LaneSet{test(i)} << i; });
  return found;
}

bool has(LaneSet lanes, std::size_t lane) { return (lanes >> lane & 1) != 0; }

}  // namespace

Splitting::Splitting(LeapLanes& runs, const SurfacePlan& plan, ExactSegments& segments)
    : runs_(runs),
      plan_(plan),
      segments_(segments),
      has_local_triggers_(runs.by_groups() && !(plan.kinetics.graph[plan.kinetics.alarm].uses & uses_coupling)),
      earlier_(plan.kinetics.slots, runs.block.state.stride()),
      nearness_(*plan.nearness, earlier_.stride(), inputs(false), runs.block.times),
      criticality_(*plan.criticality, earlier_.stride(), inputs(true), runs.block.times),
      crossed_(*plan.crossed, earlier_.stride(), inputs(true), runs.block.times) {}

std::vector<const double*> Splitting::inputs(bool with_nearness) const {
  auto rows = runs_.block.state.pointers();
  rows.push_back(runs_.block.steps);
  for (std::size_t j = 0; j < plan_.kinetics.channels.size(); ++j) rows.push_back(runs_.block.expected_firings(j));
  if (!with_nearness) return rows;
  for (std::size_t k = 0; k < SurfacePlan::degrees * plan_.surfaces.size(); ++k) rows.push_back(nearness_[k]);
  for (std::size_t c = 0; c < plan_.kinetics.compartments; ++c) rows.push_back(earlier_[c]);
  return rows;
}

// Splitting makes counts stray further, which may bring other surfaces near. A second pass allows for that.
LaneSet Splitting::find_critical(LaneSet moving, std::size_t runs) {
  const int passes = plan_.surfaces.size() > 1 || runs_.by_groups() ? 2 : 1;
  const double* any_near = nearness_[SurfacePlan::degrees * plan_.surfaces.size()];
  runs_.block.spread_step();
  LaneSet near = 0;
  for (int pass = 0; pass < passes; ++pass) {
    nearness_.run(columns(runs));
    near = lanes_where(moving, [&](std::size_t i) { return any_near[i] != 0; });
    if (near == 0) break;
    criticality_.run(columns(runs));
    has_masks_ = true;
    for (std::size_t k = 0; k < plan_.masks; ++k)
      std::copy_n(criticality_[k], columns(runs), runs_.block.state[plan_.kinetics.slots + k]);
  }
  return near;
}

// Events far from the surface are worth halving the step for, since a shorter one may keep clear of it. Those at the
// surface have to be done one by one anyway.
double Splitting::longest_step(std::size_t lane) const {
  const double step = runs_.block.steps[lane];
  const double critical = result(SurfacePlan::critical_events, lane);
  const double avoidable = std::max(critical - result(SurfacePlan::touching_events, lane), 0.0);
  const double stability_step = runs_.at(StepControl::stability_step, lane);
  double split_step = split_share * stability_step;
  const double short_step = SurfacePlan::events_per_short_step * step / critical;
  if (result(SurfacePlan::switches_leap, lane) != 0) split_step = std::min(split_step, short_step);
  if (result(SurfacePlan::trigger_is_near, lane) != 0) {
    const StepControl& control = runs_.control;
    const double time_scale = std::min({control.output_spacing, control.t_end / time_scales_per_run, stability_step});
    const double share = has_local_triggers_ ? local_trigger_share : trigger_share;
    split_step = std::min(split_step, std::max(share * time_scale, critical > 0 ? short_step : 0));
  }
  const double exact_step = step * plan_.events_per_step / (step_leeway * result(SurfacePlan::leaping_events, lane));
  const double thrifty_step = step * std::max(plan_.events_per_step / avoidable, 0.5);
  const double longest = std::min(thrifty_step, std::max(split_step, exact_step));
  return std::max(longest, least_split_step * runs_.block.times[lane]);
}

LaneSet Splitting::classify(LaneSet moving, std::size_t runs) {
  near_ = find_critical(moving, runs);
  redone_ = 0;
  for_each_lane(moving & ~near_, [&](std::size_t i) { runs_.at(StepControl::surface_step, i) *= far_growth; });
  const LaneSet too_long = lanes_where(near_, [&](std::size_t i) {
    const double longest = longest_step(i);
    runs_.at(StepControl::surface_step, i) = std::min(longest, near_growth * runs_.at(StepControl::next_step, i));
    return runs_.block.steps[i] > step_leeway * longest;
  });
  for_each_lane(too_long, [&](std::size_t i) { runs_.block.steps[i] = 0; });
  near_ &= ~too_long;
  if (near_ == 0) clear_masks();
  all_exact_ = lanes_where(
      near_, [&](std::size_t i) { return result(SurfacePlan::leaping_events, i) <= plan_.events_per_step; });
  return moving & ~too_long;
}

void Splitting::clear_masks() {
  if (!std::exchange(has_masks_, false)) return;
  const Rows& state = runs_.block.state;
  std::fill_n(state[plan_.kinetics.slots], plan_.masks * state.stride(), 0.0);
}

double Splitting::step_end(std::size_t lane) const {
  const double limit = runs_.at(StepControl::limit, lane);
  return runs_.at(StepControl::lands, lane) != 0 ? limit : std::min(runs_.block.times[lane] + steps_[lane], limit);
}

// Where a leap changes the number infected too, the turns make peaks that the process does not have.
void Splitting::fire_critical(LaneSet lanes, int half) {
  for_each_lane(lanes, [&](std::size_t i) {
    const double start = runs_.block.times[i];
    const double end = step_end(i);
    const double middle = start + (end - start) / 2;
    const bool sees_outcome = result(SurfacePlan::leaping_infected, i) == 0;
    if (has(all_exact_, i)) return segments_.add_whole(i, start, end, result(SurfacePlan::critical_events, i));
    segments_.add(i, half == 0 ? start : middle, half == 0 ? middle : end, ExactSegments::Firing::critical,
                  sees_outcome);
  });
  segments_.run();
}

LaneSet Splitting::unfit_to_leap(LaneSet lanes, std::size_t runs) {
  LeapBlock& block = runs_.block;
  for_each_lane(lanes, [&](std::size_t i) { margins_[i] = std::min(block[LeapPlan::margin][i], 1.0); });
  block.survey(runs);
  block.forecast(runs);
  return lanes_where(lanes, [&](std::size_t i) {
    const double stability_step = block[LeapPlan::feedback_step][i];
    return !(block[LeapPlan::margin][i] >= lost_margin * margins_[i]) ||
           (stability_step > 0 && steps_[i] > lost_stability * stability_step);
  });
}

LaneSet Splitting::undo_crossings(LaneSet lanes, std::size_t runs) {
  crossed_.run(columns(runs));
  const LaneSet crossed = lanes_where(lanes, [&](std::size_t i) { return crossed_[0][i] != 0; });
  for_each_lane(crossed, [&](std::size_t i) {
    for (std::size_t slot = 0; slot < earlier_.rows(); ++slot)
      std::copy_n(earlier_[slot] + i, columns(1), runs_.block.state[slot] + i);
  });
  return crossed;
}

std::optional<std::size_t> Splitting::step(LaneSet moving, std::size_t runs) {
  LeapBlock& block = runs_.block;
  std::copy_n(block.steps, runs, steps_.begin());
  const LaneSet split = near_ & ~all_exact_;
  fire_critical(near_, 0);
  for_each_lane(all_exact_, [&](std::size_t i) {
    if (segments_.reached(i) == step_end(i)) return;
    block.steps[i] = steps_[i] = segments_.reached(i) - block.times[i];
    runs_.at(StepControl::lands, i) = 0;
  });
  if (split != 0) redone_ = unfit_to_leap(split, runs);

  if (const LaneSet leaping = moving & ~all_exact_ & ~redone_; leaping != 0) {
    for_each_lane(all_exact_ | redone_, [&](std::size_t i) { block.steps[i] = 0; });
    std::copy_n(block.state[0], earlier_.rows() * earlier_.stride(), earlier_[0]);
    const auto failed = block.leap(runs, runs_.lanes[0].stream);
    std::copy_n(steps_.begin(), runs, block.steps);
    if (failed) return failed;
    redone_ |= undo_crossings(leaping, runs);
  }
  for_each_lane(redone_, [&](std::size_t i) {
    segments_.add(i, block.times[i], step_end(i), ExactSegments::Firing::others, !has(near_, i));
  });
  segments_.run();

  // Only on a network can a leap, of travel, set off a trigger.
  if (split != 0 && runs_.has_triggers() && runs_.by_groups())
    runs_.driver.react(runs_.cursors[0], block.times[0] + steps_[0] / 2, runs_.state(0));
  fire_critical(split, 1);
  clear_masks();
  return std::nullopt;
}

}  // namespace epijump::detail::engine
