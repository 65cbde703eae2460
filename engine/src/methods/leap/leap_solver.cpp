// Takes the runs of tau, sde and hybrid through their steps. The control chooses the steps for all lanes at once;
// whatever is rare (an output, an intervention, an exact jump) is done here, one lane at a time.
#include <fmt/format.h>

#include <algorithm>
#include <boost/random/exponential_distribution.hpp>
#include <numeric>
#include <utility>

#include "job/limits.hpp"
#include "methods/leap/leap.hpp"
#include "methods/leap/leap_block.hpp"
#include "methods/leap/step_control.hpp"
#include "run/block_solver.hpp"

namespace epijump::detail::engine {
namespace {

constexpr int steps_per_report = 64;

struct Scheme {
  Law law;
  /// A leap that would hold fewer events than this gives way to an exact jump.
  double exact_below;
};

/// With the layout `groups` the block holds one run, a group in each column; otherwise a run in each.
class LeapSolver final : public BlockSolver {
 public:
  LeapSolver(const Job& job, const LeapPlan& plan, const AliasTables* aliases, Scheme scheme, std::size_t lanes)
      : BlockSolver(job, job.layout == Layout::groups ? 1 : lanes, job.layout == Layout::groups ? 1 : steps_per_report),
        plan_(plan),
        by_groups_(job.layout == Layout::groups),
        block_(job, plan, aliases, scheme.law) {
    const bool jumps = !job.dt && !by_groups_ && plan.steady;
    control_ = {.times = block_.times,
                .steps = block_.steps,
                .total_rate = block_[LeapPlan::total_rate],
                .feedback_step = block_[LeapPlan::longest],
                .flag = block_[LeapPlan::flag],
                .largest = block_[LeapPlan::largest],
                .margin = block_[LeapPlan::margin],
                .crossing = block_[LeapPlan::crossing],
                .t_end = job.t_end,
                .fixed_step = job.dt.value_or(0),
                .largest_count = job.traits.whole_counts ? max_count : 1e100,
                .exact_below = jumps ? scheme.exact_below : 0,
                .output_spacing = job.grid.times[std::min<std::size_t>(1, job.grid.times.size() - 1)],
                .trigger_share = 1.0 / (by_groups_ ? 16 : 1024)};
  }

 private:
  struct Lane {
    Stream stream;
    double infected = 0;  ///< At the start of the step.
  };

  double& at(StepControl::Row row, std::size_t i) const { return control_.own[row][i]; }
  Clock clock(std::size_t i) const { return {block_.times[i], at(StepControl::excess, i)}; }
  void set_clock(std::size_t i, Clock clock) const {
    block_.times[i] = clock.time;
    at(StepControl::excess, i) = clock.excess;
  }
  double time(std::size_t i) const override { return block_.times[i]; }
  double events(std::size_t i) const override { return at(StepControl::taken, i); }
  StateView state(std::size_t i) const override {
    return {first_state_.data + i, first_state_.slot_stride, first_state_.group_stride};
  }

  double infected(std::size_t i) const {
    double total = 0;
    for (const std::size_t slot : plan_.kinetics.infected) {
      const double* counts = block_.state[slot];
      total += by_groups_ ? std::accumulate(counts, counts + job_.system.groups(), 0.0) : counts[i];
    }
    return total;
  }

  void move(std::size_t from, std::size_t to) override {
    block_.state.copy_column(from, to);
    block_.clock.copy_column(from, to);
    block_.streams.copy_lane(from, to);
    control_.own.copy_column(from, to);
    lanes_[to] = lanes_[from];
  }

  void start(std::size_t i) override {
    const RunRequest& request = cursors_[i].request;
    const auto run = static_cast<std::uint64_t>(job_.run_of(request.task));
    lanes_[i] = {.stream = Stream(job_.seed, run)};
    for (std::size_t k = 0; k < (by_groups_ ? block_lanes : 1); ++k)
      block_.streams.set(i + k, Stream(job_.seed, run, 1 + k));
    set_clock(i, {request.start_time()});
    at(StepControl::limit, i) = cursors_[i].limit;
    at(StepControl::error_step, i) = INFINITY;
    at(StepControl::taken, i) = 0;
  }

  /// One step in every lane.
  LaneSet advance(RunQueue& queue) override {
    block_.survey(active());
    const auto [due, unusual] = kernels_.screen(control_, active());
    const auto now = [times = block_.times, excess = control_.own[StepControl::excess]](std::size_t i) {
      return Clock{times[i], excess[i]}.floor();
    };
    const LaneSet left =
        driver_.record_lanes(due & ~unusual, cursors_.data(), now, state(0), control_.own[StepControl::limit]);
    for_each_lane(left | unusual, [&](std::size_t i) {
      if (!attend(i)) at(StepControl::next_step, i) = 0;
      at(StepControl::limit, i) = cursors_[i].limit;
    });
    const auto [moving, stuck] = kernels_.propose(control_, active());
    for_each_lane(stuck, [&](std::size_t i) { give_up(i, at(StepControl::next_step, i)); });
    if (moving != 0) leap(queue);
    return std::exchange(ended_, 0);
  }

  void leap(RunQueue& queue) {
    block_.forecast(active());
    const auto [moving, strained] = kernels_.accept(control_, active());
    for_each_lane(strained, [&](std::size_t i) {
      if (std::isnan(control_.margin[i])) give_up(i, block_.steps[i]);
      if (block_.steps[i] > 4 * at(StepControl::stability_step, i) && !std::exchange(warned_, true))
        queue.warn("--dt is too long for the fastest rates of this model; leave it out to let the method choose");
    });
    if (moving == 0) return;
    const LaneSet followed = job_.infections ? moving : 0;
    for_each_lane(followed, [&](std::size_t i) { lanes_[i].infected = infected(i); });
    if (const auto failed = block_.leap(active(), lanes_[0].stream)) {
      const double t = block_.times[*failed] + block_.steps[*failed] / 2;
      driver_.check_rates(cursors_[*failed], t, state(*failed));
      driver_.explode(cursors_[*failed], t, state(*failed));
    }
    kernels_.advance_clocks(control_, active());
    for_each_lane(followed, [&](std::size_t i) { follow_outcome(i); });
  }

  /// Returns whether the run is to leap, or has done something else instead.
  [[gnu::noinline]] bool attend(std::size_t i) {
    RunCursor& cursor = cursors_[i];
    const double t = clock(i).floor();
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
    if (total * at(StepControl::next_step, i) < control_.exact_below) {
      jump(i, total);
      return false;
    }
    if (at(StepControl::next_step, i) == 0) give_up(i, 0);
    return true;
  }

  /// Within the step, the path is taken to be a parabola through both ends that bends as the ODE does.
  void follow_outcome(std::size_t i) {
    OutcomeTracker& outcome = cursors_[i].outcome;
    const double step = block_.steps[i];
    const double from = at(StepControl::last_time, i);
    const double before = lanes_[i].infected;
    const double now = infected(i);
    const double rise = now - before;
    const double arch = 0.5 * step * block_[LeapPlan::bend][i];
    if (arch > std::abs(rise)) {
      const double share = 0.5 + 0.5 * rise / arch;
      const double top = before + share * (rise + arch * (1 - share));
      outcome.see(from + share * step, job_.traits.whole_counts ? std::round(top) : top);
    }
    outcome.see(now > 0 ? block_.times[i] : from + step / 2, now);
  }

  void arrive(std::size_t i) {
    set_clock(i, {cursors_[i].stop});
    if (driver_.arrive(cursors_[i], state(i))) ended_ |= LaneSet{1} << i;
  }

  /// One event of Gillespie's direct method.
  void jump(std::size_t i, double total) {
    Lane& lane = lanes_[i];
    Clock next = clock(i);
    next.advance(boost::random::exponential_distribution<>()(lane.stream) / total);
    if (!(next.floor() < cursors_[i].stop)) return arrive(i);
    set_clock(i, next);
    driver_.record_until(cursors_[i], next.floor(), state(i));
    const double pick = lane.stream.uniform() * total;
    std::size_t j = 0;
    for (double partial = block_.rates(0)[i]; partial <= pick && j + 1 < plan_.kinetics.channels.size();)
      partial += block_.rates(++j)[i];
    for (const auto [slot, amount] : plan_.kinetics.channels[j].changes) block_.state[slot][i] += amount;
    // Leaps get another chance as the counts change.
    at(StepControl::error_step, i) *= 1.1;
    ++at(StepControl::taken, i);
    if (job_.infections) cursors_[i].outcome.see(next.time, infected(i));
  }

  [[noreturn]] void give_up(std::size_t i, double step) {
    const RunCursor& cursor = cursors_[i];
    const double t = block_.times[i];
    if (control_.largest[i] > 1e14) driver_.explode(cursor, t, state(i));
    driver_.check_rates(cursor, std::max(t + 16 * step, t * (1 + 1e-15)), state(i));
    throw run_error(
        job_, cursor.request.task,
        fmt::format("{} cannot go on at t = {} with steps of {:.2g}: the model is too stiff for it; use {}ssa or ode",
                    job_.traits.name, t, step, job_.dt ? "a smaller --dt, " : ""));
  }

  const LeapPlan& plan_;
  const StepKernels kernels_ = step_kernels();
  bool by_groups_;
  bool warned_ = false;
  LaneSet ended_ = 0;
  LeapBlock block_;
  StateView first_state_ = by_groups_ ? StateView{block_.state[0], block_.state.stride(), 1}
                                      : StateView{block_.state[0], job_.system.groups() * block_lanes, block_lanes};
  StepControl control_{};
  std::array<Lane, block_lanes> lanes_;
};

SolverFactory leap_solvers(const Job& job, Scheme scheme) {
  const auto plan = std::make_shared<const LeapPlan>(job);
  const auto aliases = plan->kinetics.travel ? std::make_shared<const AliasTables>(plan->kinetics.travel->destinations,
                                                                                   job.system.groups())
                                             : nullptr;
  return [&job, plan, aliases, scheme](std::size_t lanes) {
    return std::make_unique<LeapSolver>(job, *plan, aliases.get(), scheme, lanes);
  };
}

}  // namespace

// A step costs about as much as four exact jumps, which hybrid therefore prefers. tau jumps only where most of its
// steps would be empty.
SolverFactory tau_solvers(const Job& job) { return leap_solvers(job, {.law = Law::poisson, .exact_below = 0.5}); }
SolverFactory hybrid_solvers(const Job& job) { return leap_solvers(job, {.law = Law::hybrid, .exact_below = 4}); }
SolverFactory sde_solvers(const Job& job) { return leap_solvers(job, {.law = Law::diffusion, .exact_below = 0}); }

}  // namespace epijump::detail::engine
