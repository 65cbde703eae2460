#include "methods/leap/stall_detector.hpp"

#include <algorithm>
#include <utility>

#include "methods/leap/masks.hpp"
#include "simd/targets.hpp"

namespace epijump::detail::engine {
namespace {

/// Enough steps to give a pace, and to make the cost of a review negligible.
constexpr double steps_per_review = 256;
/// A run goes exact if it has more steps than this left, each with fewer events than this for each group.
constexpr double many_steps = 1e5;
constexpr double few_events = 4;
/// Segments double in length up to this many expected events for each group, after which the run is looked at again.
constexpr double events_per_segment = 4096;
/// A pace is hopeless if it leaves the run this many steps, and the job this much work. A unit is a step of one
/// transition in one group, some ten nanoseconds.
constexpr double hopeless_steps_left = 1e6;
constexpr double hopeless_work_left = 1e10;
/// A fast phase may pass, so such a pace is borne for this much work.
constexpr double patience = 5e7;
/// The single events that cost as much as a step.
constexpr double events_per_step = 32;

}  // namespace

StallDetector::Setting::Setting(const Job& job)
    : t_end(job.t_end),
      groups(job.layout == Layout::groups ? static_cast<double>(job.system.groups()) : 1),
      step_work(static_cast<double>(mask_slots(job).size()) * groups),
      runs(static_cast<double>(job.tasks())),
      runs_in_block(job.layout == Layout::groups ? 1 : block_lanes),
      may_go_exact(has_whole_jumps(job.system)) {}

double StallDetector::next_review() const { return reviewed_steps_ + (exact_span_ > 0 ? 0 : steps_per_review); }

StallDetector::Verdict StallDetector::review(const Setting& setting, double time, double steps_taken, double next_step,
                                             double total_rate) {
  const double steps = steps_taken - std::exchange(reviewed_steps_, steps_taken);
  const double pace = (time - std::exchange(reviewed_time_, time)) / steps;
  const double step = std::max(pace, next_step);
  const bool sparse = setting.may_go_exact && total_rate * next_step < few_events * setting.groups;
  const double time_left = setting.t_end - time;
  if (!sparse || (exact_span_ == 0 && time_left / step <= many_steps)) {
    exact_span_ = 0;
    return is_hopeless(setting, steps, time_left / step) ? Verdict::stop : Verdict::go_on;
  }
  const double longer = 2 * std::max(exact_span_, steps_per_review * next_step);
  exact_span_ = std::min(longer, events_per_segment * setting.groups / total_rate);
  const double steps_per_time = total_rate / (events_per_step * setting.groups);
  return is_hopeless(setting, steps_per_time * exact_span_, steps_per_time * time_left) ? Verdict::stop
                                                                                        : Verdict::go_exact;
}

bool StallDetector::is_hopeless(const Setting& setting, double steps, double steps_left) {
  const bool too_slow =
      steps_left > hopeless_steps_left && steps_left * setting.step_work * setting.runs > hopeless_work_left;
  hopeless_steps_ = too_slow ? hopeless_steps_ + steps : 0;
  return hopeless_steps_ * setting.step_work * setting.runs_in_block > patience;
}

}  // namespace epijump::detail::engine
