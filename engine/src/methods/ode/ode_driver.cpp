#include "methods/ode/ode_driver.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "engine/progress_guard.hpp"
#include "engine/sliding.hpp"
#include "job/work.hpp"
#include "methods/ode/stalls.hpp"
#include "run/path.hpp"

namespace epijump::detail::engine {
namespace {

/// The absolute tolerance, as a share of the smallest initial count, or of one person if that is less.
constexpr double absolute_share = 1e-12;
constexpr double least_count = 1e-30;
/// A count may undershoot zero by this share of the largest initial count, ten times the relative tolerance.
constexpr double noise_share = 1e-8;
/// A run that fails with a count this many times its noise, 1,000 times the largest initial one, has exploded.
constexpr double exploded = 1e11;
/// A rate that tends to zero, as in logistic growth, may overshoot by this share of its largest value.
constexpr double rate_overshoot = 1e-6;

/// A window of steps, or of restarts, takes about 0.1 s. A run is stopped if it would need minutes more.
constexpr double most_windows = 3000;
double steps_per_window(std::size_t unknowns) { return std::max(2000.0, 1e6 / static_cast<double>(unknowns + 10)); }
/// Every group may pass each of its thresholds a few times in a moment.
double restarts_per_window(std::size_t thresholds) { return 2000 + 20 * static_cast<double>(thresholds); }
/// An explicit step with a covariance assembles matrices, and costs so many plain ones. Implicit steps all count as
/// one, because a single fast decay takes a thousand of them.
constexpr double matrix_step_cost = 10;
/// Triggers that follow each other within this share of the run are stopped sooner, if they outnumber the groups.
constexpr double instant_share = 1e-9;
constexpr std::size_t most_instant_alarms = 1000;

/// The implicit method factors a sparse matrix over all entries of a covariance, which takes seconds beyond this size.
constexpr std::size_t largest_stiff_covariance = 300;

/// The variables that no transition changes. Any unknowns beyond the state are a matrix over it, such as a covariance.
std::vector<bool> constant_unknowns(const System& system, std::size_t unknowns) {
  std::vector<bool> moves(system.slots);
  std::fill_n(moves.begin(), system.compartments, true);
  for (const Channel& channel : system.channels) {
    for (const Term& change : channel.changes) moves[change.slot] = true;
  }
  const std::size_t size = system.state_size();
  std::vector<bool> constant(unknowns);
  for (std::size_t i = 0; i < size; ++i) constant[i] = !moves[i / system.groups()];
  for (std::size_t k = 0; k < unknowns - size; ++k) constant[size + k] = constant[k / size] || constant[k % size];
  return constant;
}

/// The error of a covariance counts against the two sds. Where it is zero, its own size would ask for more digits than
/// fast rates leave.
void raise_covariances(std::size_t size, double* magnitudes) {
  auto covariance = Eigen::MatrixXd::Map(magnitudes, static_cast<Eigen::Index>(size), static_cast<Eigen::Index>(size));
  const Eigen::VectorXd sd = covariance.diagonal().cwiseSqrt();
  covariance = covariance.cwiseMax(sd * sd.transpose());
}

/// The Jacobian of a state and its covariance C, whose slope is J C + C J^T, but for the effect of the state on C.
SparseMatrix with_covariance(const SparseMatrix& jacobian) {
  const Eigen::Index size = jacobian.rows();
  std::vector<Eigen::Triplet<double>> entries;
  for (Eigen::Index j = 0; j < size; ++j) {
    for (SparseMatrix::InnerIterator entry(jacobian, j); entry; ++entry) {
      const Eigen::Index i = entry.row();
      entries.emplace_back(i, j, entry.value());
      for (Eigen::Index k = 0; k < size; ++k) {
        entries.emplace_back(size + k * size + i, size + k * size + j, entry.value());
        entries.emplace_back(size + i * size + k, size + j * size + k, entry.value());
      }
    }
  }
  SparseMatrix result(size + size * size, size + size * size);
  result.setFromTriplets(entries.begin(), entries.end());
  return result;
}

}  // namespace

OdeDriver::OdeDriver(const Job& job, Monitor& monitor, std::span<const double> start, std::size_t extra_unknowns,
                     const Segment* segment)
    : job_(job),
      size_(job.system.state_size()),
      switched_(switched_system(job.system, job.observation.variables)),
      sliding_(switched_ ? std::make_unique<Sliding>(*switched_, Sliding::Settings{}) : nullptr),
      system_(switched_ ? *switched_ : job.system),
      dynamics_(system_),
      scheduler_(job.system, job.timeline),
      observation_(with_blends(job.observation, switched_.get())),
      recorder_(system_, observation_),
      restarts_at_outputs_(!segment && !job.observation.incidences.empty()),
      monitor_(monitor),
      segment_(segment),
      unknowns_(start.begin(), start.end()),
      clipped_(size_),
      rates_seen_(job.system.channels.size()) {
  for (std::size_t slot = 0; slot < job.system.compartments; ++slot)
    signed_.push_back(static_cast<char>(job.system.may_be_negative(slot)));
  if (switched_) as_written_.emplace(job.system);
  unknowns_.resize(size_ + extra_unknowns);
  integrator_.emplace(problem(unknowns_.size()));
}

OdeDriver::~OdeDriver() = default;

Linearisation& OdeDriver::linearisation() {
  if (!linearisation_) linearisation_ = std::make_unique<Linearisation>(system_);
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

std::span<const double> OdeDriver::with_sides(double t, const double* state) {
  return sliding_ ? sliding_->balanced(t, clipped(state)) : clipped(state);
}

void OdeDriver::drift(double t, std::span<const double> unknowns, std::span<double> slope) {
  dynamics_.drift(t, sliding_ ? with_sides(t, unknowns.data()) : unknowns, slope);
}

void OdeDriver::observe(double t, std::span<const double> state, double* values) {
  recorder_.record(t, sliding_ ? sliding_->sides().extended(state.first(size_)).data() : state.data(), 1, values);
}

std::span<const ProbabilityLaw> OdeDriver::laws(double t, std::span<const double> state) {
  clipped(state.data());
  for (const std::size_t entry : job_.observation.incidences) clipped_[entry] = std::max(clipped_[entry], 0.0);
  return recorder_.laws(t, sliding_ ? sliding_->sides().extended(clipped_).data() : clipped_.data());
}

OdeProblem OdeDriver::problem(std::size_t unknowns) {
  OdeProblem result{.size = unknowns, .constant = constant_unknowns(job_.system, unknowns)};
  for (const char is_signed : signed_) result.clipped.insert(result.clipped.end(), job_.system.groups(), !is_signed);
  double smallest = 1;
  double largest = 0;
  for (const double x : std::span(unknowns_).first(job_.system.compartments * job_.system.groups())) {
    if (x != 0) {
      smallest = std::min(smallest, std::abs(x));
      largest = std::max(largest, std::abs(x));
    }
  }
  result.absolute_tolerance = absolute_share * std::max(smallest, least_count);
  noise_ = noise_share * std::max(largest, smallest);
  result.drift = [this](double t, const double* x, double* slope) {
    const auto state = with_sides(origin_ + t, x);
    dynamics_.drift(origin_ + t, state, {slope, size_});
    if (!std::isfinite(std::accumulate(slope, slope + size_, 0.0)) && !trouble_)
      trouble_.emplace(origin_ + t, clipped_);
    extra_drift(origin_ + t, state, x + size_, slope + size_);
  };
  const bool has_covariance = unknowns > size_;
  if (has_covariance) {
    result.raise_magnitudes = [size = size_](double* magnitudes) { raise_covariances(size, magnitudes + size); };
  } else if (!sliding_) {
    result.jacobian = [this](double t, const double* x) {
      return over_state(linearisation().jacobian(origin_ + t, clipped(x)), x);
    };
  }
  if (has_covariance && size_ > largest_stiff_covariance) return result;
  result.local_jacobian = [this, has_covariance](double t, const double* x) {
    const SparseMatrix local = over_state(linearisation().local_jacobian(origin_ + t, with_sides(origin_ + t, x)), x);
    return has_covariance ? with_covariance(local) : local;
  };
  result.coupling_rate = [this](double t, const double* x) {
    return linearisation().coupling_rate(origin_ + t, with_sides(origin_ + t, x));
  };
  return result;
}

SparseMatrix OdeDriver::over_state(SparseMatrix slopes, const double* state) const {
  const auto size = static_cast<Eigen::Index>(size_);
  // A count that the rates see as zero has no effect on them.
  slopes.prune(
      [&](Eigen::Index row, Eigen::Index count, double) { return row < size && clipped_[count] == state[count]; });
  slopes.conservativeResize(size, size);
  return slopes;
}

void OdeDriver::drop_undershoots() {
  const std::size_t groups = job_.system.groups();
  for (std::size_t i = 0; i < signed_.size() * groups; ++i) {
    if (unknowns_[i] < 0 && unknowns_[i] > -noise_ && !signed_[i / groups]) unknowns_[i] = 0;
  }
}

std::span<const double> OdeDriver::at(double t) {
  integrator_->interpolate(t - origin_, unknowns_);
  drop_undershoots();
  return unknowns_;
}

std::span<const double> OdeDriver::projected_at(double t) {
  at(t);
  if (!sliding_) return unknowns_;
  sliding_->project(t, clipped(unknowns_.data()), unknowns_);
  drop_undershoots();
  return unknowns_;
}

// A count with net flows is not clipped, so the error of the integration can take it, and a rate, just below zero.
std::span<const double> OdeDriver::rates_to_check(double t, std::span<const double> state) {
  Dynamics& dynamics = as_written_ ? *as_written_ : dynamics_;
  const auto rates = dynamics.rates(t, clipped(state.data()));
  const auto counts = std::span(clipped_).first(signed_.size() * job_.system.groups());
  const auto undershoots = [&](double count) { return count < 0 && count > -noise_; };
  if (std::ranges::none_of(counts, undershoots) || std::ranges::none_of(rates, [](double rate) { return rate < 0; }))
    return rates;
  std::ranges::replace_if(counts, undershoots, 0.0);
  return dynamics.rates(t, clipped_);
}

void OdeDriver::check(double t, std::span<const double> state) {
  const System& system = job_.system;
  const std::size_t groups = system.groups();
  const auto rates = rates_to_check(t, state);
  for (std::size_t j = 0; j < system.channels.size(); ++j) {
    const Channel& channel = system.channels[j];
    for (std::size_t g = 0; g < groups; ++g) {
      const double rate = rates[j * groups + g];
      const double slack = rate_overshoot * rates_seen_[j] + 1e-300;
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
  for (int k = 1; k <= looks_per_step; ++k) {
    const double late = k == looks_per_step ? to : from + (to - from) * k / looks_per_step;
    if (alarmed(late)) return first_time(from + (to - from) * (k - 1) / looks_per_step, late, alarmed);
  }
  return std::nullopt;
}

void OdeDriver::explain_failure(double t, double step) {
  const auto state = integrator_->state().first(size_);
  const auto magnitude = [](double x) { return std::isnan(x) ? INFINITY : std::abs(x); };
  const double largest = magnitude(std::ranges::max(state, {}, magnitude));
  if (largest > exploded * noise_) throw blows_up(job_.system, t, state);
  if (trouble_) check_rates(job_.system, trouble_->first, trouble_->second, INFINITY);
  throw steps_vanish(job_.system, t, clipped(state.data()), step);
}

void OdeDriver::restart(double t) {
  if (sliding_) {
    sliding_->choose_sides(t, clipped(unknowns_.data()));
    sliding_->project(t, clipped_, unknowns_);
    chose_sides(t, unknowns_);
  }
  origin_ = t;
  integrator_->start(0, unknowns_);
  passed(t, t);
}

void OdeDriver::leave_output(std::span<double> unknowns) {
  for (const std::size_t entry : job_.observation.incidences) unknowns[entry] = 0;
}

double OdeDriver::follow() {
  const auto& times = job_.times;
  const auto state = std::span(unknowns_).first(size_);
  const auto clipped_at = [&](double t) { return clipped(at(t).data()); };
  const auto record_at = [&](std::size_t time, double t) {
    projected_at(t);
    if (sliding_) with_sides(t, unknowns_.data());
    record(time, unknowns_);
  };
  std::size_t next_time = segment_ ? times.size() - 1 : 0;
  const double end = segment_ ? segment_->to : job_.t_end;
  const std::size_t operations = flat_size(system_);
  double steps = 0;
  double counted_sliding = 0;
  double t = segment_ ? segment_->from : 0;
  std::size_t instant_alarms = 0;
  const std::size_t thresholds =
      job_.system.events.size() * system_.groups() + (sliding_ ? sliding_->sides().size() : 0);
  ProgressGuard step_guard(steps_per_window(unknowns_.size()), most_windows, t);
  ProgressGuard restart_guard(restarts_per_window(thresholds), most_windows, t);
  if (!segment_) arrive(0, unknowns_);
  for (restart(t); t < end; restart(t)) {
    if (restarts_at_outputs_ && times[next_time] == t) {
      record_at(next_time++, t);
      leave_output(unknowns_);
      restart(t);
    }
    check(t, state);
    const double arrival = std::min(scheduler_.next_stop(t, state), end);
    const double stop = restarts_at_outputs_ ? std::min(arrival, times[next_time]) : arrival;
    std::optional<double> crossing;
    std::optional<double> alarm;
    while (t < stop && !alarm && !crossing) {
      trouble_.reset();
      if (!integrator_->step(stop - origin_)) explain_failure(t, 0);
      const double from = t;
      const double to = integrator_->time() < stop - origin_ ? std::min(origin_ + integrator_->time(), stop) : stop;
      if (sliding_) crossing = sliding_->first_crossing(from, to, clipped_at);
      alarm = first_alarm(from, crossing.value_or(to));
      t = alarm.value_or(crossing.value_or(to));
      passed(from, t);
      for (; times[next_time] < t; ++next_time) record_at(next_time, times[next_time]);
      check(t, at(t));
      ++steps;
      const double work = ode_step_work(operations, unknowns_.size(), integrator_->implicit());
      const double sliding_work = sliding_ ? sliding_->work() - counted_sliding : 0;
      counted_sliding += sliding_work;
      const bool has_matrices = unknowns_.size() > size_ && !integrator_->implicit();
      if (step_guard.stalled(t, end, (has_matrices ? matrix_step_cost : 1) + sliding_work / work))
        explain_failure(t, t - from);
      monitor_.progress(t / job_.t_end, work + sliding_work);
    }
    if (t == arrival) {
      if (sliding_) projected_at(t);
      arrive(t, unknowns_);
    } else if (alarm) {
      scheduler_.react(t, state);
      instant_alarms = t - origin_ < instant_share * job_.t_end ? instant_alarms + 1 : 0;
      if (instant_alarms > most_instant_alarms + 2 * system_.groups() || restart_guard.stalled(t, end))
        throw triggers_accumulate(scheduler_.recent_events(), system_.model_time(t));
    } else if (t < stop && restart_guard.stalled(t, end)) {
      throw chatters(*switched_, t, sliding_->last_crossed());
    }
  }
  record_at(next_time, t);
  return steps;
}

}  // namespace epijump::detail::engine
