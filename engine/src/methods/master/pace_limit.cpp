#include "methods/master/pace_limit.hpp"

#include <algorithm>

#include "engine/work_limit.hpp"

namespace epijump::detail::engine {
namespace {

/// The pace is measured over this much work, and over enough steps to span several slices of uniformisation.
constexpr double shortest_look = 1 * work_per_second;
constexpr double fewest_steps_in_a_look = 2000;

/// A step is needed for about each jump of the fastest state. An epidemic whose states fit in memory has far fewer than
/// `most_steps`, so more are a sign of stiffness, and are only taken if they are cheap.
constexpr double most_steps = 1e6;
constexpr double always_allowed = 20 * work_per_second;
constexpr double never_allowed = 3600 * work_per_second;

}  // namespace

bool PaceLimit::hopeless(double t, double work, double step_work) {
  const double recent_work = work - last_work_;
  if (recent_work < std::max(shortest_look, fewest_steps_in_a_look * step_work)) return false;
  const double recent_time = t - last_time_;
  last_time_ = t;
  last_work_ = work;
  const double allowed = allowance_ * std::clamp(most_steps * step_work, always_allowed, never_allowed);
  return recent_work * (t_end_ - t) > allowed * recent_time;
}

}  // namespace epijump::detail::engine
