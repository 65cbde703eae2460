// Takes a block of runs from output to output. Each stretch between stops is cut into the fewest equal steps.
#include "methods/binomial/binomial.hpp"

#include <algorithm>

#include "job/refusals.hpp"
#include "methods/binomial/binomial_block.hpp"
#include "methods/binomial/lane_events.hpp"
#include "run/run_driver.hpp"

namespace epijump::detail::engine {
namespace {

/// About a millisecond of steps in full lanes.
constexpr int fixed_steps_per_report = 256;

bool has_common_stops(const Job& job) {
  const auto has_own_times = [](const Intervention& event) { return event.delay || !event.variable_at.empty(); };
  return std::ranges::none_of(job.system.events, has_own_times) &&
         std::ranges::none_of(job.timeline.switches, &Timeline::Switch::moves);
}

struct BinomialPlans {
  explicit BinomialPlans(const Job& job)
      : steps(job), events(LaneEvents::plan_for(job)), common_stops(has_common_stops(job)) {}

  BinomialPlan steps;
  std::optional<LaneEvents::Plan> events;
  bool common_stops;
};

class BinomialSolver final : public StochasticSolver {
 public:
  BinomialSolver(const Job& job, const BinomialPlans& plans, std::size_t lanes)
      : job_(job),
        plans_(plans),
        by_groups_(job.layout == Layout::groups),
        lanes_(by_groups_ ? 1 : lanes),
        dt_(job.dt.value_or(0)),
        tolerance_(same_time_share * dt_),
        driver_(job),
        block_(job, plans.steps),
        series_(job.system.series.empty() ? 0 : job.system.state_size()) {
    if (plans.events) events_.emplace(job, *plans.events, block_.state, block_.times);
  }

  void run(RunQueue& queue) override {
    queue_ = &queue;
    while (fill()) {
      const Segment* segment = cursors_[0].request.segment;
      if (segment) advance_to(segment->to);
      for (std::size_t time = 0; !segment && time < job_.times.size(); ++time) {
        advance_to(job_.times[time]);
        for (std::size_t i = 0; i < active_; ++i) driver_.record(cursors_[i].request, time, state(i));
      }
      for (std::size_t i = 0; i < active_; ++i) {
        driver_.finish(cursors_[i], state(i));
        queue.finish(cursors_[i].request, effort(i));
      }
    }
  }

  // No lane needs a cursor of its own, and each lane's stream may go on from block to block.
  std::optional<Effort> advance_together(States states, double from, double to, std::int64_t first_task,
                                         RunQueue& queue) override {
    if (!events_ || !plans_.common_stops) return std::nullopt;
    queue_ = &queue;
    const std::size_t size = job_.system.state_size();
    const auto& stops = job_.timeline.stops;
    const double first_stop = std::min(*std::upper_bound(stops.begin(), stops.end() - 1, from), to);
    Effort effort;
    for (std::size_t first = 0; first < states.count; first += lanes_) {
      active_ = std::min(lanes_, states.count - first);
      for (std::size_t i = 0; i < active_ && (first == 0 || states.repeatable); ++i)
        block_.streams.set(i, Stream(job_.seed, static_cast<std::uint64_t>(first_task) + first + i, 1));
      for (std::size_t entry = 0; entry < size; ++entry) {
        double* const row = block_.state[entry];
        for (std::size_t i = 0; i < active_; ++i) row[i] = states[first + i][entry];
      }
      cursors_[0] = {.stop = first_stop, .segment_end = to};
      cohorts_.assign(1, {0, active_, from, from});
      advance_to(to);
      for (std::size_t entry = 0; entry < size; ++entry) {
        const double* const row = block_.state[entry];
        for (std::size_t i = 0; i < active_; ++i) states[first + i][entry] = row[i];
      }
      effort.steps += cohorts_[0].taken * static_cast<double>(active_);
    }
    return effort;
  }

 private:
  /// Lanes that take the same steps: all of them if they have their stops in common, and otherwise each by itself.
  struct Cohort {
    std::size_t first, end;
    double time;
    double passed;    ///< The last stop whose events have fired.
    double from = 0;  ///< The stretch that is being stepped through.
    double to = 0;
    double steps = 0;
    double done = 0;
    double taken = 0;                 ///< In the whole run.
    double series_until = -INFINITY;  ///< Until then, the pieces of the series in the state hold.
  };

  std::size_t columns() const { return by_groups_ ? job_.system.groups() : active_; }
  StateView state(std::size_t i) const {
    return by_groups_ ? StateView{block_.state[0], block_.state.stride(), 1}
                      : StateView{block_.state[0] + i, job_.system.groups() * block_lanes, block_lanes};
  }
  Cohort& cohort_of(std::size_t lane) { return cohorts_[plans_.common_stops ? 0 : lane]; }
  Effort effort(std::size_t i) { return {cohort_of(i).taken, cohort_of(i).taken, cursors_[i].stops}; }
  void write(double* row, const Cohort& cohort, double value) const {
    if (cohorts_.size() == 1) return block_.kernels.fill(row, value, columns());
    std::fill(row + cohort.first, row + cohort.end, value);
  }

  /// The segments of one queue must have the same ends.
  bool fill() {
    cohorts_.clear();
    for (active_ = 0; active_ < lanes_; ++active_) {
      const auto request = queue_->next();
      if (!request) break;
      driver_.begin(cursors_[active_], *request, state(active_));
      const auto number = static_cast<std::uint64_t>(job_.run_of(request->task));
      if (by_groups_) stream_ = Stream(job_.seed, number);
      for (std::size_t k = 0; k < (by_groups_ ? block_lanes : 1); ++k)
        block_.streams.set(active_ + k, Stream(job_.seed, number, 1 + k));
      if (cohorts_.empty() || !plans_.common_stops)
        cohorts_.push_back({active_, active_, request->start_time(), request->start_time()});
      ++cohorts_.back().end;
    }
    return active_ > 0;
  }

  void advance_to(double target) {
    bool moving = false;
    for (Cohort& cohort : cohorts_) moving |= begin_stretch(cohort, target);
    while (moving) {
      if (const auto column = block_.step(columns(), stream_)) fail(by_groups_ ? 0 : *column);
      for (Cohort& cohort : cohorts_) count_step(cohort);
      for (std::size_t i = 0; job_.infections && i < active_; ++i) see_outcome(i);
      moving = false;
      for (Cohort& cohort : cohorts_) {
        if (cohort.done == cohort.steps) begin_stretch(cohort, target);
      }
      react(target);
      for (const Cohort& cohort : cohorts_) moving |= cohort.done < cohort.steps;
      if (++unreported_ >= (by_groups_ ? 1 : fixed_steps_per_report)) report_progress();
    }
  }

  /// Fires the events of the cohort's time, and plans its steps. Returns whether there are any.
  bool begin_stretch(Cohort& cohort, double target) {
    RunCursor& lead = cursors_[cohort.first];
    write(block_.times, cohort, cohort.time);
    while (job_.timeline.eventful && lead.stop <= cohort.time + tolerance_ && lead.stop > cohort.passed)
      pass_stop(cohort);
    if (target - cohort.time <= tolerance_) cohort.time = target;
    store_series(cohort);
    cohort.from = cohort.time;
    cohort.to = lead.stop < target - tolerance_ ? lead.stop : target;
    cohort.done = 0;
    cohort.steps = cohort.to > cohort.from ? std::ceil((cohort.to - cohort.from) / dt_ / (1 + same_time_share)) : 0;
    write(block_.steps, cohort, cohort.steps > 0 ? (cohort.to - cohort.from) / cohort.steps : 0);
    return cohort.steps > 0;
  }

  void pass_stop(Cohort& cohort) {
    RunCursor& lead = cursors_[cohort.first];
    const double t = cohort.passed = lead.stop;
    if (!events_) {
      for (std::size_t i = cohort.first; i < cohort.end; ++i) driver_.pass_stop(cursors_[i], state(i));
      cohort.series_until = -INFINITY;
      return;
    }
    store_series(cohort);
    if (const auto failure = events_->fire(t, block_.streams, active_))
      throw run_error(job_, cursors_[failure->first].request.task, failure->second.what());
    const auto& stops = job_.timeline.stops;
    lead.stop = std::min(*std::upper_bound(stops.begin(), stops.end() - 1, t), lead.segment_end);
  }

  void count_step(Cohort& cohort) {
    if (cohort.steps == 0) return;
    ++cohort.taken;
    const double step = (cohort.to - cohort.from) / cohort.steps;
    cohort.time = ++cohort.done == cohort.steps
                      ? cohort.to
                      : decimal_time(cohort.from, step, static_cast<std::size_t>(cohort.done));
    write(block_.times, cohort, cohort.time);
    store_series(cohort);
  }

  void store_series(Cohort& cohort) {
    const double t = cohort.time + tolerance_;
    if (series_.empty() || t < cohort.series_until) return;
    const std::size_t groups = job_.system.groups();
    cohort.series_until = INFINITY;
    for (const SeriesSlots& entry : job_.system.series) {
      entry.store(t, series_, groups);
      const auto next = std::ranges::upper_bound(entry.series.times, t);
      if (next != entry.series.times.end()) cohort.series_until = std::min(cohort.series_until, *next);
      const std::size_t slots = entry.series.interpolation == Series::Interpolation::linear ? 3 : 1;
      for (std::size_t k = entry.value * groups; k < (entry.value + slots) * groups; ++k) {
        if (by_groups_) {
          block_.state[k / groups][k % groups] = series_[k];
        } else {
          write(block_.state[k], cohort, series_[k]);
        }
      }
    }
  }

  /// Triggers are looked at after each step. What they set off may bring a stop forward, or take one away.
  void react(double target) {
    const double* const alarms = block_.alarms(columns());
    for (std::size_t column = 0; alarms && column < columns(); ++column) {
      if (alarms[column] == 0) continue;
      const std::size_t i = by_groups_ ? 0 : column;
      Cohort& cohort = cohort_of(i);
      const double stop = std::min(cursors_[i].stop, target);
      driver_.react(cursors_[i], cohort.time, state(i));
      if (std::min(cursors_[i].stop, target) != stop && !plans_.common_stops) begin_stretch(cohort, target);
      if (by_groups_) return;
    }
  }

  void see_outcome(std::size_t i) {
    const StateView view = state(i);
    double infected = 0;
    for (const std::size_t slot : job_.system.infected) {
      for (std::size_t g = 0; g < job_.system.groups(); ++g)
        infected += view.data[slot * view.slot_stride + g * view.group_stride];
    }
    cursors_[i].outcome.see(cohort_of(i).time, infected);
  }

  void report_progress() {
    unreported_ = 0;
    double unfinished = 0;
    Effort pending;
    for (std::size_t i = 0; i < active_; ++i) {
      unfinished += cohort_of(i).time / job_.t_end;
      pending += effort(i);
    }
    queue_->report_progress(unfinished, pending);
  }

  [[noreturn]] void fail(std::size_t i) {
    driver_.check_rates(cursors_[i], cohort_of(i).time, state(i));
    driver_.explode(cursors_[i], cohort_of(i).time, state(i));
  }

  const Job& job_;
  const BinomialPlans& plans_;
  bool by_groups_;
  std::size_t lanes_;
  double dt_, tolerance_;
  RunDriver driver_;
  BinomialBlock block_;
  std::optional<LaneEvents> events_;
  std::array<RunCursor, block_lanes> cursors_;
  std::vector<Cohort> cohorts_;
  std::vector<double> series_;  ///< A state of which only the series are used.
  Stream stream_;
  RunQueue* queue_ = nullptr;
  std::size_t active_ = 0;
  int unreported_ = 0;
};

}  // namespace

SolverFactory binomial_solvers(const Job& job) {
  return [&job, plans = std::make_shared<const BinomialPlans>(job)](std::size_t lanes) {
    return std::make_unique<BinomialSolver>(job, *plans, lanes);
  };
}

void refuse_for_binomial(const System& system) {
  for (const Channel& channel : system.channels) {
    double taken = 0;
    for (const Term& change : channel.changes) taken -= std::min(change.amount, 0.0);
    if (taken > 1) refuse(Method::binomial, channel, "takes more than one person at a time; use ssa or hybrid");
  }
}

}  // namespace epijump::detail::engine
