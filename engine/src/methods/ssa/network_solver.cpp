// Exact simulation of a large network, one run at a time, by thinning against the rate bounds of a RateBounds:
//   1. Wait as if every group fired at its bound, rounded up to the ceiling of its bin.
//   2. Draw a group, and a point under that ceiling. It falls in the bound of one channel, or above them all.
//   3. Fire if the point is under the channel's true rate. Mostly its lower bound settles that.
//      If the channel is a contact, follow that to the group in which it fires.
//   4. Renew the bounds only if a count has left its box.
#include <algorithm>
#include <boost/random/exponential_distribution.hpp>
#include <mutex>

#include "methods/ssa/explosion_detector.hpp"
#include "methods/ssa/rate_bounds.hpp"
#include "methods/ssa/ssa.hpp"
#include "methods/ssa/thinning.hpp"
#include "random/streams.hpp"
#include "run/run_driver.hpp"

namespace epijump::detail::engine {
namespace {

/// Wider boxes are left less often, but waste more candidates.
constexpr double usual_slack = 0.04;
/// Bounds that are still infinite after so many narrowings belong to a rate that is.
constexpr int most_narrowings = 100;
constexpr double narrowing = 4;
/// Candidates between two reports of progress. A window that has grown too long is noticed only then.
constexpr std::size_t candidates_per_report = 4096;
constexpr std::size_t timed_candidates_per_report = 256;
/// Renewing the bounds costs about as much as this many candidates for each group.
constexpr double candidates_per_renewal = 10;
/// Candidates for each event: as many as the boxes alone lead to, and so many that the window is cut short.
constexpr double usual_candidates = 1.4;
constexpr double excessive_candidates = 5;
constexpr double window_growth = 1.5;
constexpr std::size_t first_batch_size = 4;

/// Weighing so many entries of the contacts' matrices costs as much as a candidate.
constexpr double entries_per_candidate = 40;
/// Higher ceilings are broken less often, but turn more contacts down.
constexpr double least_headroom = 1.0 / 32;
constexpr double most_headroom = 4;
/// Ceilings are lowered once the contacts that they turned down have cost as much as so many renewals.
constexpr double tolerated_waste = 2;
/// A run gives up contacts if, beyond some first renewals, their ceilings cost more candidates than this an event.
constexpr double first_renewals = 64;
constexpr double most_upkeep = 30;

/// The second serves a run that cannot use the contacts of the first, and is made when one needs it.
class NetworkPlans {
 public:
  explicit NetworkPlans(const Job& job) : usual(job, true), job_(job) {}

  const NetworkPlan& without_contacts() {
    std::call_once(made_, [&] { without_contacts_.emplace(job_, false); });
    return *without_contacts_;
  }

  const NetworkPlan usual;

 private:
  const Job& job_;
  std::once_flag made_;
  std::optional<NetworkPlan> without_contacts_;
};

class NetworkSolver : public StochasticSolver {
 public:
  NetworkSolver(const Job& job, NetworkPlans& plans) : job_(job), plans_(plans), driver_(job), usual_(plans.usual) {}

  void run(RunQueue& queue) override {
    while (const auto request = queue.next()) {
      stream_ = exact_stream(job_, *request);
      clock_ = {request->start_time()};
      events_ = 0;
      steps_ = 0;
      window_ = 1;
      batch_size_ = first_batch_size;
      upkeep_ = 0;
      use(plans_.usual, usual_);
      driver_.begin(cursor_, *request, state());
      ExplosionDetector explosion;
      renew();
      while (advance(queue)) {
        RunDriver::limit_steps(cursor_, clock_.time, events_);
        explosion.check(driver_, cursor_, state(), clock_.time, events_, bounds_->selector().total());
      }
      queue.finish(*request, effort());
    }
  }

 private:
  struct Candidate {
    double wait = 0;
    double point = 0;
    std::size_t group = 0;
    std::size_t destination = 0;  ///< Counts only if the channel turns out to be travel of the first kind.
  };

  StateView state() { return {bounds_->inputs(0), 1, bounds_->stride()}; }
  double renewal_cost() const {
    return candidates_per_renewal * static_cast<double>(plan_->kinetics.groups()) +
           static_cast<double>(plan_->contact_entries) / entries_per_candidate;
  }
  Effort effort() const { return {events_, steps_, cursor_.stops}; }

  void use(const NetworkPlan& plan, RateBounds& bounds) {
    plan_ = &plan;
    bounds_ = &bounds;
    bounds.slack = usual_slack;
    bounds.headroom = least_headroom;
    gains_.clear();
    for (const Channel& channel : plan.kinetics.channels) gains_.push_back(plan.kinetics.infected_gain(channel));
  }

  void give_up_contacts() {
    std::vector<double> values(job_.system.state_size());
    state().read(values, job_.system.groups());
    const NetworkPlan& plan = plans_.without_contacts();
    use(plan, without_contacts_ ? *without_contacts_ : without_contacts_.emplace(plan));
    state().write(values, job_.system.groups());
  }

  /// Before a renewal for the ceilings' sake.
  void adjust_headroom(double factor) {
    bounds_->headroom = std::clamp(bounds_->headroom * factor, least_headroom, most_headroom);
    upkeep_ += renewal_cost() + turned_down_;
    if (upkeep_ > first_renewals * renewal_cost() + most_upkeep * events_) give_up_contacts();
  }

  /// Builds all bounds afresh, narrowing the window and the boxes until they are finite.
  void renew() {
    for (int attempt = 0;; ++attempt) {
      window_end_ = plan_->timed ? std::max(clock_.time + window_, std::nextafter(clock_.time, INFINITY)) : INFINITY;
      const bool finite = bounds_->rebuild(clock_.time, window_end_);
      if (!bounds_->contacts_hold()) {
        give_up_contacts();
        continue;
      }
      if (finite) break;
      driver_.check_rates(cursor_, attempt < most_narrowings || !plan_->timed ? clock_.time : window_end_, state());
      if (attempt == most_narrowings) driver_.explode(cursor_, clock_.time, state());
      window_ /= narrowing;
      if (!plan_->timed || attempt % 4 == 3) bounds_->slack /= 2;
    }
    candidates_ = 0;
    turned_down_ = 0;
    events_at_renewal_ = events_;
    ++renewals_;
    steps_ += static_cast<double>(plan_->kinetics.groups());
    infected_ = 0;
    for (std::size_t g = 0; g < plan_->kinetics.groups(); ++g) {
      for (const std::size_t slot : plan_->kinetics.infected) infected_ += bounds_->inputs(g)[slot];
    }
    if (bounds_->needs_watching()) driver_.check_rates(cursor_, clock_.time, state());
  }

  /// Does some thousands of candidates. Returns false when the run has ended.
  bool advance(RunQueue& queue) {
    queue.report_progress(job_.t_end > 0 ? clock_.time / job_.t_end : 0, effort());
    if (plan_->timed && candidates_ > 2 * renewal_cost() + excessive_candidates * (events_ - events_at_renewal_)) {
      window_ /= narrowing;
      renew();
    }
    for (std::size_t drawn = 0; drawn < (plan_->timed ? timed_candidates_per_report : candidates_per_report);
         drawn += batch_size_) {
      const std::uint64_t changes = bounds_->selector().changes();
      const std::uint64_t renewals = renewals_;
      const auto batch = draw_candidates();
      bool current = true;
      for (auto candidate = batch.begin(); candidate != batch.end() && current; ++candidate) {
        ++candidates_;
        ++steps_;
        clock_.advance(candidate->wait);
        if (!(clock_.time < std::min(cursor_.limit, window_end_))) [[unlikely]] {
          const double end = std::min(cursor_.stop, window_end_);
          driver_.record_until(cursor_, std::min(clock_.floor(), end), state());
          if (!(clock_.floor() < end)) return pass(end);
        }
        try_candidate(*candidate);
        current = changes == bounds_->selector().changes() && renewals == renewals_;
      }
      batch_size_ = current ? std::min(batch_size_ + 1, batch_.size()) : batch_size_ - batch_size_ / 4;
    }
    return true;
  }

  /// Candidates depend on the bins alone, which seldom change, so several are drawn at once and their cache misses
  /// overlap. When a bin does change, the rest are dropped unseen, which biases nothing.
  std::span<const Candidate> draw_candidates() {
    const double total = bounds_->selector().total();
    const double pause = 1 / total;
    if (total == 0) return {&(batch_[0] = {.wait = INFINITY}), 1};
    const auto batch = std::span(batch_).first(batch_size_);
    Stream stream = stream_;
    for (Candidate& candidate : batch) {
      const auto bits = static_cast<std::uint32_t>(stream() >> 32);
      const auto [group, ceiling] = bounds_->selector().draw(stream.uniform(), bits);
      candidate = {.point = stream.uniform() * ceiling, .group = group, .destination = group};
      bounds_->prefetch(group);
    }
    for (std::size_t k = 0; k < batch.size() && !plan_->aliases.empty(); ++k)
      batch[k].destination = plan_->aliases[0].pick(batch[k].group, stream());
    for (Candidate& candidate : batch) {
      candidate.wait = boost::random::exponential_distribution<>()(stream) * pause;
      __builtin_prefetch(bounds_->inputs(candidate.destination));
    }
    stream_ = stream;
    return batch;
  }

  /// Moves to a stop or to the end of the window. The window grows until it wastes as many candidates as renewing
  /// the bounds would cost.
  bool pass(double t) {
    clock_ = {t};
    if (t == cursor_.stop && driver_.arrive(cursor_, state())) return false;
    const double wasted = candidates_ - usual_candidates * (events_ - events_at_renewal_);
    if (t == window_end_) window_ = std::min(window_ * (wasted > renewal_cost() ? 0.5 : window_growth), longest_window);
    renew();
    return true;
  }

  void try_candidate(const Candidate& candidate) {
    const std::size_t group = candidate.group;
    const double point = candidate.point;
    const double* ends = bounds_->ends(group);
    const std::size_t channels = gains_.size();
    std::size_t j = 0;
    for (std::size_t k = 0; k < channels; ++k) j += ends[k] <= point;
    if (j == channels) return;
    const double height = ends[j] - point;
    if (height > bounds_->floors(group)[j]) {
      const double rate = bounds_->rate(j, group, clock_.time);
      if (!(rate >= 0)) driver_.check_rates(cursor_, clock_.time, state());
      if (!(height <= rate)) return;
    }
    const Channel& channel = plan_->kinetics.channels[j];
    if (!plan_->contacts[j].legs.empty()) return try_contact(j, group);
    if (!channel.travels) return fire(j, group, group);
    fire(j, group,
         channel.mobility == 0 ? candidate.destination : plan_->aliases[channel.mobility].pick(group, stream_()));
  }

  void try_contact(std::size_t j, std::size_t source) {
    if (const auto target = bounds_->follow_contact(j, source, clock_.time, stream_)) return fire(j, *target, *target);
    if (++turned_down_ < tolerated_waste * renewal_cost()) return;
    adjust_headroom(0.5);
    renew();
  }

  void fire(std::size_t j, std::size_t group, std::size_t other) {
    const Channel& channel = plan_->kinetics.channels[j];
    bool escaped = false;
    for (const auto [slot, amount] : channel.changes) escaped |= bounds_->add(group, slot, amount);
    const bool other_escaped = channel.travels && bounds_->add(other, channel.changes[0].slot, 1);
    ++events_;
    if (cursor_.request.outcome) cursor_.outcome.see(clock_.time, infected_ += gains_[j]);
    if ((escaped && !bounds_->refresh(group)) || (other_escaped && !bounds_->refresh(other))) [[unlikely]] {
      driver_.react(cursor_, clock_.time, state());
      if (bounds_->ceiling_broken()) adjust_headroom(2);
      renew();
    } else if (bounds_->needs_watching() && bounds_->alarmed(group, other, clock_.time)) {
      if (driver_.react(cursor_, clock_.time, state())) return renew();
      driver_.check_rates(cursor_, clock_.time, state());
    }
  }

  const Job& job_;
  NetworkPlans& plans_;
  RunDriver driver_;
  RateBounds usual_;
  std::optional<RateBounds> without_contacts_;
  const NetworkPlan* plan_ = nullptr;  ///< These two are in use.
  RateBounds* bounds_ = nullptr;
  std::vector<double> gains_;  ///< What each channel adds to the infected total.
  RunCursor cursor_;
  Stream stream_;
  Clock clock_;
  std::array<Candidate, 32> batch_;
  std::size_t batch_size_ = first_batch_size;
  std::uint64_t renewals_ = 0;
  double window_ = 1;  ///< The time for which the bounds hold.
  double window_end_ = 0;
  double events_ = 0;
  double steps_ = 0;  ///< All candidates, and each group whenever the bounds are built afresh.
  double events_at_renewal_ = 0;
  double candidates_ = 0;
  double turned_down_ = 0;  ///< Contacts, since the last renewal.
  double upkeep_ = 0;       ///< What the ceilings have cost this run, in candidates.
  double infected_ = 0;
};

}  // namespace

SolverFactory ssa_on_network(const Job& job) {
  return [&job, plans = std::make_shared<NetworkPlans>(job)](std::size_t) {
    return std::make_unique<NetworkSolver>(job, *plans);
  };
}

}  // namespace epijump::detail::engine
