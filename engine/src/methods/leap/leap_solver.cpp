// Takes the runs of tau, sde and hybrid through their steps. The control chooses the steps for all lanes at once;
// whatever is rare (an output, an intervention, an exact jump) is done here, one lane at a time.
#include <fmt/format.h>

#include <algorithm>
#include <boost/random/exponential_distribution.hpp>
#include <numeric>
#include <utility>

#include "engine/limits.hpp"
#include "job/refusals.hpp"
#include "methods/leap/leap.hpp"
#include "methods/leap/masks.hpp"
#include "methods/leap/splitting.hpp"
#include "run/block_solver.hpp"

namespace epijump::detail::engine {
namespace {

constexpr int steps_per_report = 64;
/// The share of a step to which a trigger that moves in time is located. A network's steps cost more.
constexpr double trigger_resolution_in_lanes = 1.0 / 1024;
constexpr double trigger_resolution_on_network = 1.0 / 16;
/// Past this, a diffusion has exploded.
constexpr double largest_real_count = 1e100;
/// Steps that vanish while a count is above this are a sign of an explosion, not of stiffness.
constexpr double exploding_count = 1e14;
/// A fixed step this many times the stable one gives nonsense.
constexpr double unstable_step = 4;
/// Each exact jump lengthens the step by this factor, so that leaps get another chance as the counts change.
constexpr double growth_after_jump = 1.1;

struct Scheme {
  Law law;
  /// A leap that would hold fewer events than this gives way to an exact jump.
  double exact_below;
};

/// What the threads share.
struct LeapPlans {
  LeapPlans(const Job& job, Law law)
      : surfaces(job),
        split(!surfaces.surfaces.empty() && has_whole_jumps(job.system)),
        leaps(split ? LeapPlan(leaping_part(job), true) : LeapPlan(job, false)),
        exact(job),
        stalls(job) {
    for (const auto& travel : leaps.kinetics.travel) {
      routes.push_back({AliasTables(travel->destinations, leaps.kinetics.groups())});
      if (law != Law::poisson) routes.back().pairs = pair_links(travel->destinations);
    }
    if (split || surfaces.surfaces.empty()) return;
    caveat = fmt::format(
        "transition '{}' moves a fraction of a person, so {} cannot fire single events near the model's conditions, "
        "and may pass a limit or fire a trigger late; give a small --dt, or use ode",
        std::ranges::find_if_not(job.system.channels, moves_whole_people)->name, job.traits.name);
  }

  SurfacePlan surfaces;
  bool split;
  LeapPlan leaps;
  ExactPlan exact;
  StallDetector::Setting stalls;
  std::vector<Routes> routes;
  std::string caveat;  ///< Empty, or a warning that there are surfaces at which steps cannot be split.
};

class LeapSolver final : public BlockSolver {
 public:
  LeapSolver(const Job& job, const LeapPlans& plans, Scheme scheme, std::size_t lanes)
      : BlockSolver(job, job.layout == Layout::groups ? 1 : lanes, job.layout == Layout::groups ? 1 : steps_per_report),
        plans_(plans),
        plan_(plans.leaps),
        runs_{job, driver_, cursors_, LeapBlock(job, plan_, plans.routes, scheme.law)},
        segments_(runs_, plans.exact, plans.surfaces,
                  [this](const Effort& exact) { report_progress(*queue_, {.exact_steps = exact.steps}); }) {
    const bool jumps = !job.dt && !runs_.by_groups() && plan_.steady;
    control_ = {.own_rows = runs_.control_rows[0],
                .times = block_.times,
                .steps = block_.steps,
                .total_rate = block_[LeapPlan::total_rate],
                .feedback_step = block_[LeapPlan::feedback_step],
                .flag = block_[LeapPlan::flag],
                .largest = block_[LeapPlan::largest],
                .margin = block_[LeapPlan::margin],
                .crossing = block_[LeapPlan::crossing],
                .t_end = job.t_end,
                .fixed_step = job.dt.value_or(0),
                .largest_count = job.traits.whole_counts ? max_count : largest_real_count,
                .exact_below = jumps ? scheme.exact_below : 0,
                .output_spacing = job.times[std::min<std::size_t>(1, job.times.size() - 1)],
                .trigger_share = runs_.by_groups() ? trigger_resolution_on_network : trigger_resolution_in_lanes};
    if (plans.split) splitting_.emplace(runs_, plans.surfaces, segments_);
  }

 private:
  double& at(StepControl::Row row, std::size_t i) const { return runs_.at(row, i); }
  double time(std::size_t i) const override { return block_.times[i]; }
  StateView state(std::size_t i) const override { return runs_.state(i); }
  /// Starting a segment costs about as much as a step.
  Effort effort(std::size_t i) const override {
    const Effort& exact = runs_.lanes[i].exact;
    const double taken = at(StepControl::taken, i);
    return {taken + exact.events, taken + exact.stops, cursors_[i].stops, exact.steps};
  }

  double infected(std::size_t i) const {
    double total = 0;
    for (const std::size_t slot : plan_.kinetics.infected) {
      const double* counts = block_.state[slot];
      total += runs_.by_groups() ? std::accumulate(counts, counts + job_.system.groups(), 0.0) : counts[i];
    }
    return total;
  }

  void move(std::size_t from, std::size_t to) override {
    block_.state.copy_column(from, to);
    block_.clock.copy_column(from, to);
    block_.streams.copy_lane(from, to);
    runs_.control_rows.copy_column(from, to);
    runs_.lanes[to] = runs_.lanes[from];
  }

  void start(std::size_t i) override {
    const RunRequest& request = cursors_[i].request;
    const auto run = static_cast<std::uint64_t>(job_.run_of(request.task));
    runs_.lanes[i] = {.stream = Stream(job_.seed, run), .stall = StallDetector(request.start_time())};
    for (std::size_t k = 0; k < (runs_.by_groups() ? block_lanes : 1); ++k)
      block_.streams.set(i + k, Stream(job_.seed, run, 1 + k));
    runs_.set_clock(i, {request.start_time()});
    at(StepControl::limit, i) = cursors_[i].limit;
    at(StepControl::error_step, i) = INFINITY;
    at(StepControl::surface_step, i) = INFINITY;
    at(StepControl::taken, i) = 0;
    at(StepControl::next_review, i) = job_.dt ? INFINITY : runs_.lanes[i].stall.next_review();
  }

  /// One step in every lane.
  LaneSet advance(RunQueue& queue) override {
    if (std::exchange(queue_, &queue) == nullptr && !plans_.caveat.empty()) queue.warn(plans_.caveat);
    block_.survey(active());
    const auto [due, unusual] = kernels_.screen(control_, active());
    const auto now = [times = block_.times, excess = control_.own(StepControl::excess)](std::size_t i) {
      return Clock{times[i], excess[i]}.floor();
    };
    const LaneSet left =
        driver_.record_lanes(due & ~unusual, cursors_.data(), now, state(0), control_.own(StepControl::limit));
    for_each_lane(left | unusual, [&](std::size_t i) {
      if (!attend(i)) at(StepControl::next_step, i) = 0;
      at(StepControl::limit, i) = cursors_[i].limit;
    });
    if (stalled_ != 0) run_stalled();
    const auto [moving, stuck] = kernels_.propose(control_, active());
    for_each_lane(stuck, [&](std::size_t i) { give_up(i, at(StepControl::next_step, i)); });
    if (moving != 0) leap();
    return std::exchange(ended_, 0);
  }

  void leap() {
    block_.forecast(active());
    const auto [accepted, strained] = kernels_.accept(control_, active());
    for_each_lane(strained, [&](std::size_t i) {
      if (std::isnan(control_.margin[i])) give_up(i, block_.steps[i]);
      if (block_.steps[i] > unstable_step * at(StepControl::stability_step, i) && !std::exchange(warned_, true))
        queue_->warn("--dt is too long for the fastest rates of this model; leave it out to let the method choose");
    });
    const LaneSet moving = splitting_ && accepted != 0 ? splitting_->classify(accepted, active()) : accepted;
    if (moving == 0) return;
    const LaneSet followed = job_.infections ? moving : 0;
    for_each_lane(followed, [&](std::size_t i) { runs_.lanes[i].infected = infected(i); });
    const auto failed = splitting_ ? splitting_->step(moving, active()) : block_.leap(active(), runs_.lanes[0].stream);
    if (failed) {
      const double t = block_.times[*failed] + block_.steps[*failed] / 2;
      driver_.check_rates(cursors_[*failed], t, state(*failed));
      driver_.explode(cursors_[*failed], t, state(*failed));
    }
    kernels_.advance_clocks(control_, active());
    const LaneSet exact = splitting_ ? splitting_->exact_lanes() : 0;
    for_each_lane(followed, [&](std::size_t i) { follow_outcome(i, (exact >> i & 1) == 0); });
    renew_stops(exact);
  }

  void renew_stops(LaneSet lanes) {
    if (lanes == 0 || !runs_.has_triggers()) return;
    for_each_lane(lanes, [&](std::size_t i) {
      driver_.renew_stop(cursors_[i], block_.times[i], state(i));
      at(StepControl::limit, i) = cursors_[i].limit;
    });
  }

  /// Returns whether the run is to leap, or has done something else instead.
  [[gnu::noinline]] bool attend(std::size_t i) {
    RunCursor& cursor = cursors_[i];
    const double t = runs_.clock(i).floor();
    const double total = control_.total_rate[i];
    const bool too_large = !(control_.largest[i] <= control_.largest_count);
    if (control_.flag[i] != 0 || !(total < INFINITY) || too_large) {
      if (!too_large && driver_.react(cursor, block_.times[i], state(i))) return false;
      driver_.check_rates(cursor, block_.times[i], state(i));
      if (too_large || !(total < INFINITY)) driver_.explode(cursor, t, state(i));
    }
    if (t >= cursor.stop || (total == 0 && plan_.steady)) {
      arrive(i);
      return false;
    }
    driver_.record_until(cursor, t, state(i));
    if (at(StepControl::taken, i) >= at(StepControl::next_review, i) && is_stalled(i)) return false;
    if (total * at(StepControl::next_step, i) < control_.exact_below) {
      jump(i, total);
      return false;
    }
    if (at(StepControl::next_step, i) == 0) give_up(i, 0);
    return true;
  }

  /// If so, the run's next part is queued as an exact segment.
  bool is_stalled(std::size_t i) {
    StallDetector& stall = runs_.lanes[i].stall;
    const double t = block_.times[i];
    const double step = at(StepControl::next_step, i);
    const auto verdict = stall.review(plans_.stalls, t, at(StepControl::taken, i), step, control_.total_rate[i]);
    at(StepControl::next_review, i) = stall.next_review();
    if (verdict == StallDetector::Verdict::stop) give_up(i, step);
    if (verdict == StallDetector::Verdict::go_on) return false;
    const double end = std::min(t + stall.exact_span(), cursors_[i].limit);
    segments_.add_whole(i, t, end, control_.total_rate[i] * (end - t));
    ++at(StepControl::taken, i);
    stalled_ |= LaneSet{1} << i;
    return true;
  }

  void run_stalled() {
    if (!job_.traits.whole_counts && !std::exchange(warned_, true)) {
      queue_->warn(
          "the fastest rates leave sde only a few events in a step, which is no diffusion, so it has "
          "simulated them one by one; use hybrid or ssa");
    }
    segments_.run();
    for_each_lane(stalled_, [&](std::size_t i) { runs_.set_clock(i, {segments_.reached(i)}); });
    renew_stops(std::exchange(stalled_, 0));
  }

  /// Within a smooth step, the path is taken to be a parabola through both ends that bends as the ODE does.
  void follow_outcome(std::size_t i, bool smooth) {
    OutcomeTracker& outcome = cursors_[i].outcome;
    const double step = block_.steps[i];
    const double from = at(StepControl::last_time, i);
    const double before = runs_.lanes[i].infected;
    const double now = infected(i);
    const double rise = now - before;
    const double arch = 0.5 * step * block_[LeapPlan::bend][i];
    if (smooth && arch > std::abs(rise)) {
      const double share = 0.5 + 0.5 * rise / arch;
      const double top = before + share * (rise + arch * (1 - share));
      outcome.see(from + share * step, job_.traits.whole_counts ? std::round(top) : top);
    }
    outcome.see(now > 0 ? block_.times[i] : from + step / 2, now);
  }

  void arrive(std::size_t i) {
    runs_.set_clock(i, {cursors_[i].stop});
    if (driver_.arrive(cursors_[i], state(i))) ended_ |= LaneSet{1} << i;
  }

  /// One event of Gillespie's direct method.
  void jump(std::size_t i, double total) {
    Stream& stream = runs_.lanes[i].stream;
    Clock next = runs_.clock(i);
    next.advance(boost::random::exponential_distribution<>()(stream) / total);
    if (!(next.floor() < cursors_[i].stop)) return arrive(i);
    runs_.set_clock(i, next);
    driver_.record_until(cursors_[i], next.floor(), state(i));
    const double pick = stream.uniform() * total;
    std::size_t j = 0;
    for (double partial = block_.rates(0)[i]; partial <= pick && j + 1 < plan_.kinetics.channels.size();)
      partial += block_.rates(++j)[i];
    for (const auto [slot, amount] : plan_.kinetics.channels[j].changes) block_.state[slot][i] += amount;
    at(StepControl::error_step, i) *= growth_after_jump;
    at(StepControl::surface_step, i) *= growth_after_jump;
    ++at(StepControl::taken, i);
    if (job_.infections) cursors_[i].outcome.see(next.time, infected(i));
  }

  /// Steps also vanish just before a rate becomes negative or infinite, so it first looks a little ahead.
  [[noreturn]] void give_up(std::size_t i, double step) {
    constexpr double steps_ahead = 16;
    constexpr double most_events_for_ssa = 1e9;
    constexpr double next_times = 1 + 1e-15;
    const RunCursor& cursor = cursors_[i];
    const double t = block_.times[i];
    if (control_.largest[i] > exploding_count) driver_.explode(cursor, t, state(i));
    driver_.check_rates(cursor, std::max(t + steps_ahead * step, t * next_times), state(i));
    const bool ssa_can = control_.total_rate[i] * (job_.t_end - t) < most_events_for_ssa;
    driver_.stall(cursor, t, state(i), Pace::per_person,
                  fmt::format("the model is too stiff for steps of {:.2g}", step),
                  fmt::format("{}{}ode", job_.dt ? "a smaller --dt, or " : "", ssa_can ? "ssa or " : ""));
  }

  const LeapPlans& plans_;
  const LeapPlan& plan_;
  const StepKernels kernels_ = step_kernels();
  LeapLanes runs_;
  LeapBlock& block_ = runs_.block;
  StepControl& control_ = runs_.control;
  ExactSegments segments_;
  std::optional<Splitting> splitting_;
  RunQueue* queue_ = nullptr;  ///< Of the round in progress.
  bool warned_ = false;
  LaneSet ended_ = 0;
  LaneSet stalled_ = 0;
};

SolverFactory leap_solvers(const Job& job, Scheme scheme) {
  return [&job, plans = std::make_shared<const LeapPlans>(job, scheme.law), scheme](std::size_t lanes) {
    return std::make_unique<LeapSolver>(job, *plans, scheme, lanes);
  };
}

}  // namespace

// A step costs about as much as four exact jumps, which hybrid therefore prefers. tau jumps only where most of its
// steps would be empty.
SolverFactory tau_solvers(const Job& job) { return leap_solvers(job, {.law = Law::poisson, .exact_below = 0.5}); }
SolverFactory hybrid_solvers(const Job& job) { return leap_solvers(job, {.law = Law::hybrid, .exact_below = 4}); }
SolverFactory sde_solvers(const Job& job) { return leap_solvers(job, {.law = Law::diffusion, .exact_below = 0}); }

}  // namespace epijump::detail::engine
