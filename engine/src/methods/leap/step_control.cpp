#include "methods/leap/step_control.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/leap/step_control.cpp"
#include <hwy/foreach_target.h>

#include "simd/math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace epijump::detail::engine::HWY_NAMESPACE {

/// A step may be this much longer than allowed if it then ends at its limit.
constexpr double landing_slack = 1 + 1e-9;
/// Steps divide the time to the limit evenly, unless there are more of them than this.
constexpr double most_even_steps = 1e9;
/// Keeps a quotient that is whole but for rounding from being rounded up.
constexpr double just_below_one = 1 - 1e-12;
/// A step that lands is positive even if the clock is already there.
constexpr double least_landing_step = 1e-300;
/// A compensated clock no longer moves with steps below this share of the time, or near the end of the doubles.
constexpr double least_relative_step = 1e-30;
constexpr double least_step = 1e-290;
/// A step with less margin than this is so far off that its error estimate means little.
constexpr double least_telling_margin = 0.1;
/// The next step aims this far below what the margin allows, after a step that was taken and after one that was not.
constexpr double safety_after_success = 0.9;
constexpr double safety_after_failure = 0.8;
constexpr double deepest_cut = 0.08;
/// A landing step with more margin than this was cut short, and says little about how long the next may be.
constexpr double ample_margin = 2;

struct LaneMasks {
  M usual, unusual;
};

/// Calls `look` with the first lane of each vector, and collects what it finds.
template <class Look>
HWY_INLINE StepControl::Lanes sort_lanes(std::size_t count, Look look) {
  StepControl::Lanes found;
  for (std::size_t i = 0; i < count; i += lanes) {
    const LaneMasks here = look(i);
    found.usual |= lane_bits(here.usual) << i;
    found.unusual |= lane_bits(here.unusual) << i;
  }
  return {found.usual & first_lanes(count), found.unusual & first_lanes(count)};
}

HWY_INLINE V time_left(const StepControl& control, std::size_t i) {
  return (load(control.own(StepControl::limit) + i) - load(control.times + i)) +
         load(control.own(StepControl::excess) + i);
}

StepControl::Lanes screen(StepControl control, std::size_t count) {
  return sort_lanes(count, [&](std::size_t i) EPIJUMP_INLINE_LAMBDA {
    // An infinite slope, as of a square root at zero, is left to the error estimate.
    const V allowed = load(control.feedback_step + i);
    const V stability_step = hn::IfThenElse(allowed > all(0), allowed, all(INFINITY));
    const V smooth_step = control.fixed_step > 0
                              ? all(control.fixed_step)
                              : hn::Min(load(control.own(StepControl::error_step) + i), stability_step);
    const V next_step = hn::Min(smooth_step, load(control.own(StepControl::surface_step) + i));
    store(stability_step, control.own(StepControl::stability_step) + i);
    store(next_step, control.own(StepControl::next_step) + i);
    const V total = load(control.total_rate + i);
    const M sound = hn::And(hn::And(load(control.flag + i) == all(0), total < all(INFINITY)),
                            load(control.largest + i) <= all(control.largest_count));
    const M reviewed = load(control.own(StepControl::taken) + i) < load(control.own(StepControl::next_review) + i);
    return LaneMasks{time_left(control, i) <= all(0),
                     hn::Not(hn::And(hn::And(sound, reviewed), total * next_step > all(control.exact_below)))};
  });
}

StepControl::Lanes propose_steps(StepControl control, std::size_t count) {
  return sort_lanes(count, [&](std::size_t i) EPIJUMP_INLINE_LAMBDA {
    const V left = time_left(control, i);
    const V next_step = load(control.own(StepControl::next_step) + i);
    const V time = load(control.times + i);
    const M moves = next_step > all(0);
    const M lands = hn::And(moves, left <= next_step * all(landing_slack));
    const M short_of = hn::AndNot(lands, moves);
    V step = hn::IfThenElseZero(lands, hn::Max(left, all(least_landing_step)));
    if (any(short_of)) {
      const V even = left / hn::Ceil(left / next_step * all(just_below_one));
      step = hn::IfThenElse(short_of, hn::IfThenElse(left < all(most_even_steps) * next_step, even, next_step), step);
    }
    store(step, control.steps + i);
    store(one_if(lands), control.own(StepControl::lands) + i);
    return LaneMasks{moves, hn::And(short_of, next_step < all(least_relative_step) * time + all(least_step))};
  });
}

StepControl::Lanes accept(StepControl control, std::size_t count) {
  return sort_lanes(count, [&](std::size_t i) EPIJUMP_INLINE_LAMBDA {
    const V step = load(control.steps + i);
    const V margin = load(control.margin + i);
    const M moves = step > all(0);
    if (control.fixed_step > 0) return LaneMasks{moves, hn::AndNot(margin >= all(least_telling_margin), moves)};

    const V finest = hn::Min(all(control.output_spacing), load(control.own(StepControl::stability_step) + i)) *
                     all(control.trigger_share);
    const M accurate = margin >= all(1);
    const M crosses = hn::AndNot(load(control.crossing + i) == all(0), step > finest);
    const M accepted = hn::AndNot(crosses, hn::And(moves, accurate));
    const V before = load(control.own(StepControl::error_step) + i);
    const V kept = hn::IfThenElseZero(
        hn::And(load(control.own(StepControl::lands) + i) > all(0), margin > all(ample_margin)), before);
    const V cut = hn::IfThenElse(
        accurate, all(0.5),
        hn::IfThenElse(margin > all(least_telling_margin), all(safety_after_failure) * margin, all(deepest_cut)));
    const V error_step = hn::IfThenElse(accepted, hn::Max(all(safety_after_success) * margin * step, kept), step * cut);
    store(hn::IfThenElse(moves, error_step, before), control.own(StepControl::error_step) + i);
    store(hn::IfThenElseZero(accepted, step), control.steps + i);
    return LaneMasks{accepted, hn::FirstN(Doubles(), 0)};
  });
}

void advance_clocks(StepControl control, std::size_t count) {
  for (std::size_t i = 0; i < count; i += lanes) {
    const V step = load(control.steps + i);
    const V time = load(control.times + i);
    const V excess = load(control.own(StepControl::excess) + i);
    const M moves = step > all(0);
    const M lands = load(control.own(StepControl::lands) + i) > all(0);
    const V corrected = step - excess;
    const V next = time + corrected;
    store(time, control.own(StepControl::last_time) + i);
    store(hn::IfThenElse(moves, hn::IfThenElse(lands, load(control.own(StepControl::limit) + i), next), time),
          control.times + i);
    store(hn::IfThenElse(moves, hn::IfThenZeroElse(lands, (next - time) - corrected), excess),
          control.own(StepControl::excess) + i);
    store(load(control.own(StepControl::taken) + i) + one_if(moves), control.own(StepControl::taken) + i);
  }
}

StepKernels step_kernel_table() { return {screen, propose_steps, accept, advance_clocks}; }

}  // namespace epijump::detail::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace epijump::detail::engine {

StepKernels step_kernels() { return EPIJUMP_DISPATCH(step_kernel_table)(); }

}  // namespace epijump::detail::engine
#endif
