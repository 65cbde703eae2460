#include "methods/leap/step_control.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/leap/step_control.cpp"
#include <hwy/foreach_target.h>

#include "simd/math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace epijump::detail::engine::HWY_NAMESPACE {

struct Findings {
  M usual, unusual;
};

/// Calls `look` with the first lane of each vector, and collects what it finds.
template <class Look>
HWY_INLINE StepControl::Lanes sort_lanes(std::size_t count, Look look) {
  StepControl::Lanes found;
  for (std::size_t i = 0; i < count; i += lanes) {
    const Findings here = look(i);
    found.usual |= lane_bits(here.usual) << i;
    found.unusual |= lane_bits(here.unusual) << i;
  }
  return {found.usual & first_lanes(count), found.unusual & first_lanes(count)};
}

HWY_INLINE V time_left(const StepControl& control, std::size_t i) {
  return (load(control.own[StepControl::limit] + i) - load(control.times + i)) +
         load(control.own[StepControl::excess] + i);
}

StepControl::Lanes screen(const StepControl& control, std::size_t count) {
  return sort_lanes(count, [&](std::size_t i) EPIJUMP_INLINE_LAMBDA {
    // An infinite slope, as of a square root at zero, is left to the error estimate.
    const V allowed = load(control.feedback_step + i);
    const V stable = hn::IfThenElse(allowed > all(0), allowed, all(INFINITY));
    const V longest = control.fixed_step > 0 ? all(control.fixed_step)
                                             : hn::Min(load(control.own[StepControl::error_step] + i), stable);
    store(stable, control.own[StepControl::stability_step] + i);
    store(longest, control.own[StepControl::next_step] + i);
    const V total = load(control.total_rate + i);
    const M sound = hn::And(hn::And(load(control.flag + i) == all(0), total < all(INFINITY)),
                            load(control.largest + i) <= all(control.largest_count));
    return Findings{time_left(control, i) <= all(0),
                    hn::Not(hn::And(sound, total * longest > all(control.exact_below)))};
  });
}

StepControl::Lanes propose_steps(const StepControl& control, std::size_t count) {
  return sort_lanes(count, [&](std::size_t i) EPIJUMP_INLINE_LAMBDA {
    const V left = time_left(control, i);
    const V longest = load(control.own[StepControl::next_step] + i);
    const V time = load(control.times + i);
    const M moves = longest > all(0);
    const M lands = hn::And(moves, left <= longest * all(1 + 1e-9));
    const M short_of = hn::AndNot(lands, moves);
    V step = hn::IfThenElseZero(lands, hn::Max(left, all(1e-300)));
    if (any(short_of)) {
      const V even = left / hn::Ceil(left / longest * all(1 - 1e-12));
      step = hn::IfThenElse(short_of, hn::IfThenElse(left < all(1e9) * longest, even, longest), step);
    }
    store(step, control.steps + i);
    store(one_if(lands), control.own[StepControl::lands] + i);
    const M endless =
        hn::And(load(control.own[StepControl::taken] + i) > all(1e6), all(control.t_end) - time > all(1e10) * longest);
    return Findings{moves, hn::And(short_of, hn::Or(endless, longest < all(1e-30) * time + all(1e-290)))};
  });
}

StepControl::Lanes accept(const StepControl& control, std::size_t count) {
  return sort_lanes(count, [&](std::size_t i) EPIJUMP_INLINE_LAMBDA {
    const V step = load(control.steps + i);
    const V margin = load(control.margin + i);
    const M moves = step > all(0);
    if (control.fixed_step > 0) return Findings{moves, hn::AndNot(margin >= all(0.1), moves)};

    const V finest = hn::Min(all(control.output_spacing), load(control.own[StepControl::stability_step] + i)) *
                     all(control.trigger_share);
    const M accurate = margin >= all(1);
    const M crosses = hn::AndNot(load(control.crossing + i) == all(0), step > finest);
    const M accepted = hn::AndNot(crosses, hn::And(moves, accurate));
    // A step that was cut short by its limit says little about how long the next may be.
    const V before = load(control.own[StepControl::error_step] + i);
    const V kept =
        hn::IfThenElseZero(hn::And(load(control.own[StepControl::lands] + i) > all(0), margin > all(2)), before);
    const V cut = hn::IfThenElse(accurate, all(0.5), hn::IfThenElse(margin > all(0.1), all(0.8) * margin, all(0.08)));
    const V wanted = hn::IfThenElse(accepted, hn::Max(all(0.9) * margin * step, kept), step * cut);
    store(hn::IfThenElse(moves, wanted, before), control.own[StepControl::error_step] + i);
    store(hn::IfThenElseZero(accepted, step), control.steps + i);
    return Findings{accepted, hn::FirstN(Doubles(), 0)};
  });
}

void advance_clocks(const StepControl& control, std::size_t count) {
  for (std::size_t i = 0; i < count; i += lanes) {
    const V step = load(control.steps + i);
    const V time = load(control.times + i);
    const V excess = load(control.own[StepControl::excess] + i);
    const M moves = step > all(0);
    const M lands = load(control.own[StepControl::lands] + i) > all(0);
    const V corrected = step - excess;
    const V next = time + corrected;
    store(time, control.own[StepControl::last_time] + i);
    store(hn::IfThenElse(moves, hn::IfThenElse(lands, load(control.own[StepControl::limit] + i), next), time),
          control.times + i);
    store(hn::IfThenElse(moves, hn::IfThenZeroElse(lands, (next - time) - corrected), excess),
          control.own[StepControl::excess] + i);
    store(load(control.own[StepControl::taken] + i) + one_if(moves), control.own[StepControl::taken] + i);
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
