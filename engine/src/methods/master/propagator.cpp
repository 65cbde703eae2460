#include "methods/master/propagator.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cassert>

#include "job/work.hpp"
#include "run/clock.hpp"

namespace epijump::detail::engine {
namespace {

/// With more jumps than this in a run, ssa is no way out either.
constexpr double most_jumps_for_ssa = 1e8;
/// Opening a state takes some milliseconds at most, and looking at the clock as long as opening a small one.
constexpr std::size_t states_per_report = 32;

}  // namespace

Propagator::Propagator(const Job& job, const MasterPlan& plan, std::span<const double> start, int threads,
                       Monitor& monitor)
    : space(job, plan.kinetics, plan.most_states),
      probabilities{1},
      job_(job),
      kinetics_(plan.kinetics),
      monitor_(monitor),
      threads_(threads),
      events_(job),
      pace_(job.t_end, plan.allowance, monitor.work()) {
  space.index_of(start);
}

void Propagator::remap(double t, const std::function<void(std::span<const double>, const SeeOutcome&)>& outcomes_of) {
  std::vector<double> states;
  std::vector<double> kept;
  for (std::size_t i = 0; i < probabilities.size(); ++i) {
    if (probabilities[i] <= negligible) continue;
    states.insert(states.end(), space.state(i).begin(), space.state(i).end());
    kept.push_back(probabilities[i]);
  }
  monitor_.spend(static_cast<double>(kept.size()) * new_state_work(1, kinetics_.slots));
  space.clear();
  probabilities.clear();
  now_.clear();
  wasted_ = 0;
  for (std::size_t i = 0; i < kept.size(); ++i) {
    const auto state = std::span(states).subspan(i * kinetics_.slots, kinetics_.slots);
    double outcomes = 0;
    outcomes_of(state, [&](std::span<const double> outcome, double share) {
      ++outcomes;
      if (kept[i] * share <= negligible) return;
      const std::size_t index = space.index_of(outcome);
      probabilities.resize(space.size());
      probabilities[index] += kept[i] * share;
    });
    if (outcomes > 1)
      monitor_.progress(t > 0 ? t / job_.t_end : 0, (outcomes - 1) * new_state_work(1, kinetics_.slots));
  }
}

double Propagator::arrive(double t) {
  if (!job_.timeline.eventful) return job_.t_end;
  remap(t, [&](std::span<const double> state, const SeeOutcome& see) { events_.at_stop(t, state, see); });
  double stop = job_.t_end;
  for (std::size_t i = 0; i < space.size(); ++i) stop = std::min(stop, events_.next_stop(t, space.state(i)));
  return stop;
}

void Propagator::restart(double t) {
  std::vector<double> reset;
  remap(t, [&](std::span<const double> state, const SeeOutcome& see) {
    reset.assign(state.begin(), state.end());
    for (const std::size_t entry : job_.observation.incidences) reset[entry] = 0;
    see(reset, 1);
  });
}

void Propagator::advance_to(double target) {
  double stop = stop_ ? *stop_ : arrive(0);
  while (time_ < target) {
    const double next = std::min(stop, target);
    advance(time_, next);
    time_ = next;
    if (time_ == stop) stop = arrive(time_);
  }
  stop_ = stop;
}

void Propagator::advance_through(std::span<const double> times, const SeeOutput& see) {
  see_ = see;
  for (auto next = times.begin(); next != times.end(); ++next) {
    const auto first = next;
    if (stop_ && !space.timed()) next = std::lower_bound(first, times.end() - 1, *stop_);
    passing_ = {first, next};
    advance_to(*next);
    see(*next, probabilities);
  }
}

void Propagator::pass_output(std::span<const double> then) {
  see_(passing_.front(), then);
  passing_ = passing_.subspan(1);
}

void Propagator::advance(double from, double to) {
  assert(from <= to && probabilities.size() <= space.size());
  for (Clock clock{from}; clock.until(to) > 0;) {
    const double left = clock.until(to);
    const double done = space.timed() ? integrate(clock.time, left) : uniformise(clock.time, left);
    most_held = std::max(most_held, space.size());
    while (!passing_.empty() && (done == left || passing_.front() - clock.time <= done)) pass_output(probabilities);
    if (done == left) return;
    clock.advance(done);
  }
}

void Propagator::open(std::size_t state, double t) {
  monitor_.spend(new_state_work(space.channels(), kinetics_.slots));
  if (state % states_per_report == 0) monitor_.progress(t / job_.t_end);
  matters && !matters(space.state(state)) ? space.make_absorbing(state) : space.open(state, t);
}

void Propagator::report(double t, double step_work) {
  monitor_.progress(t / job_.t_end, step_work);
  if (pace_.hopeless(t, monitor_.work(), step_work)) refuse_pace(t);
}

void Propagator::refuse_pace(double t) const {
  GroupEvaluator rates(kinetics_.graph, kinetics_.rates(), kinetics_.slots);
  std::size_t fastest = 0;
  double highest_rate = 0;
  double mean_total_rate = 0;
  for (std::size_t i = 0; i < probabilities.size(); ++i) {
    if (probabilities[i] <= negligible) continue;
    rates.run(t, 0, space.state(i).data());
    for (std::size_t j = 0; j < space.channels(); ++j) {
      mean_total_rate += probabilities[i] * rates[j];
      if (!(rates[j] > highest_rate)) continue;
      highest_rate = rates[j];
      fastest = j;
    }
  }
  const Channel& channel = kinetics_.channels.at(fastest);
  throw Unsupported(
      channel.origin,
      fmt::format("master cannot run this model: at t = {:.6g} it makes too little progress, with {} states in which "
                  "transition '{}' has rates of up to {:.2g}. The model is too stiff, or it explodes; use {}, or allow "
                  "more work with a larger --max-states",
                  job_.system.model_time(t), space.size(), channel.name, highest_rate,
                  mean_total_rate * (job_.t_end - t) < most_jumps_for_ssa ? "ssa" : "ode"));
}

}  // namespace epijump::detail::engine
