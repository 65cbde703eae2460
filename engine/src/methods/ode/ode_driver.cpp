#include "methods/ode/ode_driver.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "engine/linearisation.hpp"
#include "job/work.hpp"

namespace epijump::detail::engine {

OdeDriver::OdeDriver(const Job& job, Monitor& monitor, std::size_t extra_unknowns, const Segment* segment)
    : job_(job),
      size_(job.system.state_size()),
      dynamics_(job.system),
      scheduler_(job.system, job.timeline, false),
      monitor_(monitor),
      segment_(segment),
      unknowns_(segment ? std::vector(segment->state.begin(), segment->state.end()) : job.starts[0]),
      clipped_(size_),
      rates_seen_(job.system.channels.size()) {
  for (std::size_t slot = 0; slot < job.system.compartments; ++slot)
    signed_.push_back(static_cast<char>(job.system.may_be_negative(slot)));
  unknowns_.resize(size_ + extra_unknowns);
  integrator_.emplace(problem(unknowns_.size()));
}

OdeDriver::~OdeDriver() = default;

Linearisation& OdeDriver::linearisation() {
  if (!linearisation_) linearisation_ = std::make_unique<Linearisation>(job_.system);
  return *linearisation_;
}

std::span<const double> OdeDriver::clipped(const double* state) {
  const std::size_t groups = job_.system.groups();
  std::copy_n(state, size_, clipped_.begin());
  for (std::size_t slot = 0; slot < signed_.size(); ++slot) {
    for (std::size_t i = slot * groups; !signed_[slot] && i < (slot + 1) * groups; ++i)
      clipped_[i] = std::max(state[i], 0.0);
  }
  return clipped_;
}

OdeProblem OdeDriver::problem(std::size_t unknowns) {
  OdeProblem result{unknowns};
  double smallest = 1;
  double largest = 0;
  for (const double x : std::span(unknowns_).first(job_.system.compartments * job_.system.groups())) {
    if (x != 0) {
      smallest = std::min(smallest, std::abs(x));
      largest = std::max(largest, std::abs(x));
    }
  }
  result.absolute_tolerance = 1e-12 * std::max(smallest, 1e-30);
  noise_ = 1e-8 * std::max(largest, smallest);
  result.drift = [this](double t, const double* x, double* slope) {
    const auto state = clipped(x);
    dynamics_.drift(origin_ + t, state, {slope, size_});
    if (!std::isfinite(std::accumulate(slope, slope + size_, 0.0)) && !trouble_)
      trouble_.emplace(origin_ + t, clipped_);
    extra_drift(origin_ + t, state, x + size_, slope + size_);
  };
  if (unknowns > size_) return result;
  result.jacobian = [this](double t, const double* x, double* matrix) {
    const SparseMatrix slopes = linearisation().jacobian(origin_ + t, clipped(x));
    for (Eigen::Index j = 0; j < slopes.outerSize(); ++j) {
      // A count that the rates see as zero has no effect on them.
      if (clipped_[j] != x[j]) continue;
      for (SparseMatrix::InnerIterator entry(slopes, j); entry; ++entry)
        matrix[entry.row() * size_ + j] = entry.value();
    }
  };
  return result;
}

std::span<const double> OdeDriver::at(double t) {
  integrator_->interpolate(t - origin_, unknowns_);
  const std::size_t groups = job_.system.groups();
  for (std::size_t i = 0; i < signed_.size() * groups; ++i) {
    if (unknowns_[i] < 0 && unknowns_[i] > -noise_ && !signed_[i / groups]) unknowns_[i] = 0;
  }
  return unknowns_;
}

void OdeDriver::check(double t, std::span<const double> state) {
  const System& system = job_.system;
  const std::size_t groups = system.groups();
  const auto rates = dynamics_.rates(t, clipped(state.data()));
  for (std::size_t j = 0; j < system.channels.size(); ++j) {
    const Channel& channel = system.channels[j];
    for (std::size_t g = 0; g < groups; ++g) {
      const double rate = rates[j * groups + g];
      // A rate that tends to zero, as in logistic growth, may overshoot by the integration error.
      const double slack = 1e-6 * rates_seen_[j] + 1e-300;
      const bool backwards = rate < -slack && !channel.net;
      const bool allowed = system.negative_rates && job_.traits.net_flows;
      if (!std::isfinite(rate) || (backwards && !allowed)) check_rates(system, t, clipped_, allowed ? INFINITY : slack);
      if (backwards)
        monitor_.warn(fmt::format("transition '{}' runs backwards, because its rate is negative", channel.name));
      rates_seen_[j] = std::max(rates_seen_[j], rate);
      for (const Term& change : channel.changes) {
        if (rate <= 0 || change.amount > 0 || signed_[change.slot] || state[change.slot * groups + g] > -noise_)
          continue;
        monitor_.warn(
            fmt::format("transition '{}' takes {} below zero, because its rate does not vanish when {} is empty",
                        channel.name, system.slot_names[change.slot], system.slot_names[change.slot]));
      }
    }
  }
}

std::optional<double> OdeDriver::first_alarm(double from, double to) {
  if (job_.system.graph.is(job_.system.alarm, 0)) return std::nullopt;
  const auto alarmed = [&](double t) { return scheduler_.alarmed(t, at(t).first(size_)); };
  // A trigger may hold only briefly, near a peak, so the inside of the step is looked at too.
  constexpr int looks = 8;
  for (int k = 1; k <= looks; ++k) {
    double late = k == looks ? to : from + (to - from) * k / looks;
    if (!alarmed(late)) continue;
    double early = from + (to - from) * (k - 1) / looks;
    for (int halving = 0; halving < 60; ++halving) {
      const double middle = std::midpoint(early, late);
      (alarmed(middle) ? late : early) = middle;
    }
    return late;
  }
  return std::nullopt;
}

void OdeDriver::explain_failure(double t) {
  const auto state = integrator_->state().first(size_);
  const auto magnitude = [](double x) { return std::isnan(x) ? INFINITY : std::abs(x); };
  if (magnitude(std::ranges::max(state, {}, magnitude)) > 1e11 * noise_) throw explosion(job_.system, t, state);
  if (trouble_) check_rates(job_.system, trouble_->first, trouble_->second, INFINITY);
  throw RunError(fmt::format("the ODE cannot be followed past t = {}, where a rate is singular, with {}", t,
                             describe_state(job_.system, state, 0)));
}

double OdeDriver::follow() {
  const auto& times = job_.grid.times;
  const auto state = std::span(unknowns_).first(size_);
  std::size_t next_time = segment_ ? times.size() - 1 : 0;
  const double end = segment_ ? segment_->to : job_.t_end;
  const std::size_t operations = flat_size(job_.system);
  double steps = 0;
  double t = segment_ ? segment_->from : 0;
  int quick_alarms = 0;
  if (!segment_) arrive(0, unknowns_);
  for (;;) {
    origin_ = t;
    integrator_->start(0, unknowns_);
    passed(t, t);
    if (t >= end) break;
    check(t, state);
    const double stop = std::min(scheduler_.next_stop(t, state), end);
    std::optional<double> alarm;
    while (t < stop && !alarm) {
      trouble_.reset();
      if (!integrator_->step(stop - origin_)) explain_failure(t);
      const double from = t;
      const double to = integrator_->time() < stop - origin_ ? std::min(origin_ + integrator_->time(), stop) : stop;
      alarm = first_alarm(from, to);
      t = alarm.value_or(to);
      passed(from, t);
      for (; times[next_time] < t; ++next_time) record(next_time, at(times[next_time]));
      check(t, at(t));
      ++steps;
      monitor_.progress(t / job_.t_end, ode_step_work(operations, unknowns_.size(), integrator_->implicit()));
    }
    if (t == stop) {
      arrive(t, unknowns_);
      continue;
    }
    scheduler_.react(t, state);
    quick_alarms = t - origin_ < 1e-9 * job_.t_end ? quick_alarms + 1 : 0;
    if (quick_alarms > 1000 + 2 * static_cast<int>(job_.system.groups())) {
      throw RunError(
          fmt::format("the events {} keep triggering each other at t = {}; leave a gap between their thresholds",
                      scheduler_.recent_events(), t));
    }
  }
  record(next_time, at(t));
  return steps;
}

}  // namespace epijump::detail::engine
