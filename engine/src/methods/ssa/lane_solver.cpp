// Exact simulation with one run in each lane. The vector kernel does the events; whatever is rare (an output, an
// intervention, the end of a run) is done here, one lane at a time.
#include <algorithm>
#include <utility>

#include "methods/ssa/explosion_detector.hpp"
#include "methods/ssa/lane_plan.hpp"
#include "methods/ssa/ssa.hpp"
#include "methods/ssa/thinning.hpp"
#include "run/block_solver.hpp"
#include "simd/vector_evaluator.hpp"

namespace epijump::detail::engine {
namespace {

/// With no more runs than this the vectors are nearly empty, and scalar code is faster.
constexpr std::size_t few_runs = 2;
/// The events that such a run takes between two rounds of the block.
constexpr int events_alone = 128;
constexpr int event_rounds_per_report = 2048;

class LaneSolver final : public BlockSolver {
 public:
  LaneSolver(const Job& job, const LanePlan& plan, std::size_t lanes)
      : BlockSolver(job, lanes, event_rounds_per_report),
        plan_(plan),
        block_(plan.slots + DirectBlock::rows, block_lanes),
        chosen_(plan.codes.words(), block_lanes),
        partial_(plan.channels.size(), block_lanes),
        rates_(evaluator_of(*plan.rates)) {
    if (plan.bound) bound_.emplace(evaluator_of(*plan.bound));
    if (plan.outcomes) outcomes_.emplace(evaluator_of(*plan.outcomes));
    direct_ = {.transitions = plan.channels.size(),
               .words = chosen_.rows(),
               .codes = &plan.codes,
               .streams = &streams_,
               .state = block_[0],
               .own = block_[plan.slots],
               .flag = plan.flagged ? rates_[2 * plan.channels.size()] : nullptr,
               .bound = bound_ ? (*bound_)[0] : nullptr,
               .windowed = plan.windowed,
               .chosen = chosen_[0],
               .partial = partial_[0]};
    connect_rates();
    const bool plain = plan.rates->instructions.empty() && plan.sums.empty() && !plan.flagged;
    if (plain && plan.channels.size() <= DirectBlock::most_in_registers) list_factor_changes();
  }

 private:
  void connect_rates() {
    std::size_t root = 2 * plan_.channels.size() + 1;
    for (const SumMatrix& matrix : plan_.sums) {
      const Rows& results = sums_.emplace_back(matrix.weights.size(), block_lanes);
      auto& sums = direct_.sums.emplace_back(DirectBlock::Sums{.count = results.rows(), .results = results[0]});
      for (std::size_t k = 0; k < matrix.terms.size(); ++k) sums.terms.push_back(rates_[root++]);
      for (const auto& weights : matrix.weights)
        sums.weights.insert(sums.weights.end(), weights.begin(), weights.end());
    }
    for (std::size_t j = 0; j < plan_.channels.size(); ++j) {
      const auto& [k, linear, sum] = plan_.channels[j];
      direct_.rates.push_back(
          {k, linear ? nullptr : rates_[2 * j], sum ? sums_[sum->matrix][sum->row] : rates_[2 * j + 1]});
    }
  }

  void list_factor_changes() {
    const JumpCodes& codes = plan_.codes;
    for (std::size_t j = 0; j < plan_.channels.size(); ++j) {
      const auto change_of = [&](const double* row) {
        double sum = 0;
        for (const auto [offset, amount] : std::span(codes.changes).subspan(j * codes.width, codes.width))
          sum += direct_.state + offset == row ? amount : 0;
        return sum;
      };
      for (const auto [k, a, b] : direct_.rates)
        direct_.factor_changes.insert(direct_.factor_changes.end(), {change_of(a), change_of(b)});
    }
  }

  struct Lane {
    std::int64_t first_round = 0;
    ExplosionDetector explosion;
  };

  double* row(DirectBlock::Row which) const { return direct_.row(which); }
  StateView state(std::size_t i) const override { return {block_[0] + i, slot_stride_, block_lanes}; }
  double time(std::size_t i) const override { return row(DirectBlock::time)[i]; }
  double events(std::size_t i) const {
    return row(DirectBlock::jumps)[i] + (bound_ ? 0 : static_cast<double>(rounds_ - lanes_[i].first_round));
  }
  Effort effort(std::size_t i) const override {
    return {events(i), bound_ ? static_cast<double>(rounds_ - lanes_[i].first_round) : events(i), cursors_[i].stops};
  }

  void check_progress(std::size_t i) override {
    RunDriver::limit_steps(cursors_[i], time(i), effort(i).steps);
    row(DirectBlock::limit)[i] = cursors_[i].limit;
    lanes_[i].explosion.check(driver_, cursors_[i], state(i), time(i), events(i), row(DirectBlock::total)[i]);
  }

  VectorEvaluator evaluator_of(const Tape& tape) const {
    return {tape, block_lanes, block_.pointers(), block_[plan_.slots + DirectBlock::time]};
  }

  void move(std::size_t from, std::size_t to) override {
    block_.copy_column(from, to);
    streams_.copy_lane(from, to);
    lanes_[to] = lanes_[from];
  }

  void start(std::size_t i) override {
    const RunRequest& request = cursors_[i].request;
    lanes_[i] = {.first_round = rounds_};
    streams_.set(i, exact_stream(job_, request));
    for (const auto which : {DirectBlock::excess, DirectBlock::jumps, DirectBlock::peak, DirectBlock::peak_time})
      row(which)[i] = 0;
    row(DirectBlock::time)[i] = request.start_time();
    row(DirectBlock::extinction_time)[i] = INFINITY;
    row(DirectBlock::window)[i] = 1;
    row(DirectBlock::limit)[i] = cursors_[i].limit;
  }

  /// Lets each of a few runs go on by itself until something needs attention.
  void run_ahead() {
    if (active() > few_runs || bound_ || outcomes_) return;
    for (std::size_t i = 0; i < active(); ++i) {
      // Where a segment is cut short must not depend on how many others were left.
      const Segment* segment = cursors_[i].request.segment;
      if (segment && segment->reached) continue;
      row(DirectBlock::jumps)[i] += kernels_.run_alone(direct_, rates_, i, events_alone);
    }
  }

  /// One event in every lane.
  LaneSet advance(RunQueue& queue) override {
    if (outcomes_) {
      outcomes_->run(active());
      for (std::size_t k = 0; k < 3; ++k)
        std::copy_n((*outcomes_)[k], active(), block_[plan_.slots + DirectBlock::peak + k]);
    }
    run_ahead();
    if (bound_) {
      bound_->run(active());
      kernels_.propose(direct_, active());
    }
    rates_.run(active());
    LaneSet attention = (bound_ ? kernels_.thin : kernels_.choose)(direct_, active()) & first_lanes(active());
    ++rounds_;
    const auto next_time = [ own = direct_.own, flag = direct_.flag ](std::size_t i) __attribute__((always_inline)) {
      const bool calm = own[DirectBlock::total * block_lanes + i] < INFINITY && (!flag || flag[i] == 0);
      return calm ? Clock{own[DirectBlock::time * block_lanes + i], own[DirectBlock::excess * block_lanes + i]}.floor()
                  : INFINITY;
    };
    attention = driver_.record_lanes(attention, cursors_.data(), next_time, state(0), row(DirectBlock::limit));
    LaneSet ended = 0;
    for_each_lane(attention, [&](std::size_t i) { ended |= LaneSet{attend(i, queue)} << i; });
    kernels_.jump(direct_, active());
    return ended;
  }

  /// Handles a lane whose jump has been chosen but not yet made. Returns true if its run has ended.
  bool attend(std::size_t i, RunQueue& queue) {
    RunCursor& cursor = cursors_[i];
    const double next = Clock{row(DirectBlock::time)[i], row(DirectBlock::excess)[i]}.floor();
    const bool troubled = !(row(DirectBlock::total)[i] < INFINITY);
    if (troubled || (direct_.flag && direct_.flag[i] != 0)) [[unlikely]] {
      if (look_into(i, next, troubled)) return false;
    }
    if (next < cursor.stop) [[likely]] {
      driver_.record_until(cursor, next, state(i));
      row(DirectBlock::limit)[i] = cursor.limit;
      return false;
    }
    return !take_next_state(i, queue) && arrive(i);
  }

  /// A filter's segments are so short that ending one and starting the next would cost as much as their events.
  bool take_next_state(std::size_t i, RunQueue& queue) {
    const RunRequest& request = cursors_[i].request;
    if (!request.segment || job_.timeline.eventful) return false;
    const std::span<double> finished = request.segment->state;
    if (!queue.reuse(request)) return false;
    for (std::size_t entry = 0; entry < finished.size(); ++entry)
      finished[entry] = std::exchange(block_[entry][i], request.segment->state[entry]);
    lanes_[i].explosion = {};
    call_off(i, request.segment->from);
    return true;
  }

  /// Returns whether a trigger had changed, and throws if the run cannot go on.
  [[gnu::noinline]] bool look_into(std::size_t i, double next, bool troubled) {
    RunCursor& cursor = cursors_[i];
    const double now = row(DirectBlock::last_time)[i];
    note_outcome(i);
    if (driver_.react(cursor, now, state(i))) {
      call_off(i, now);
      return true;
    }
    const double when = bound_ ? next : now;
    if (!bound_ || next < cursor.stop) {
      driver_.check_rates(cursor, when, state(i));
      if (troubled || row(DirectBlock::window)[i] < shortest_window) driver_.explode(cursor, when, state(i));
    }
    return false;
  }

  /// Waiting times have no memory, so the one that reached past the stop is simply drawn afresh from there.
  [[gnu::noinline]] bool arrive(std::size_t i) {
    RunCursor& cursor = cursors_[i];
    const double stop = cursor.stop;
    note_outcome(i);
    const bool ended = driver_.arrive(cursor, state(i));
    call_off(i, stop);
    return ended;
  }

  void note_outcome(std::size_t i) {
    if (!outcomes_) return;
    cursors_[i].outcome =
        OutcomeTracker(row(DirectBlock::peak)[i], row(DirectBlock::peak_time)[i], row(DirectBlock::extinction_time)[i]);
  }

  /// Replaces the lane's jump by none, at time t.
  void call_off(std::size_t i, double t) {
    for (std::size_t word = 0; word < chosen_.rows(); ++word)
      chosen_[word][i] = plan_.codes.codes[word * (direct_.transitions + 1) + direct_.transitions];
    row(DirectBlock::jumps)[i] -= !bound_ || row(DirectBlock::pick)[i] < row(DirectBlock::total)[i];
    row(DirectBlock::time)[i] = t;
    row(DirectBlock::excess)[i] = 0;
    row(DirectBlock::limit)[i] = cursors_[i].limit;
  }

  const LanePlan& plan_;
  const DirectKernels kernels_ = direct_kernels();
  std::int64_t rounds_ = 0;
  std::size_t slot_stride_ = job_.system.groups() * block_lanes;
  Rows block_, chosen_, partial_;
  std::vector<Rows> sums_;
  VectorEvaluator rates_;
  std::optional<VectorEvaluator> bound_, outcomes_;
  Streams streams_;
  DirectBlock direct_{};
  std::array<Lane, block_lanes> lanes_;
};

}  // namespace

SolverFactory ssa_in_lanes(const Job& job) {
  return [&job, plan = std::make_shared<const LanePlan>(job)](std::size_t lanes) {
    return std::make_unique<LaneSolver>(job, *plan, lanes);
  };
}

}  // namespace epijump::detail::engine
