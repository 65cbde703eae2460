#include "methods/lna/linear_noise.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace epijump::detail::engine {
namespace {

/// A step takes about a second with a covariance matrix of this many rows.
constexpr std::size_t max_lna_size = 1500;
/// An sd of this many times the population has lost all meaning.
constexpr double widest_sd = 1e4;
/// Differences are taken over 2^-16 of a value: a power of two keeps those of linear maps exact.
constexpr int nudge_bits = 16;

/// Gives each draw its mean, but moves one of them by a small share of its sd.
class NudgedDraws : public EventChance {
 public:
  static constexpr double nudge = 1.0 / (1 << nudge_bits);

  explicit NudgedDraws(std::size_t which) : which_(which) {}

  bool rounds() const override { return false; }
  double uniform(std::uint64_t /*key*/, const JointRounding& /*rounding*/) override { return 0; }
  double value_of(std::uint64_t /*key*/, const ProbabilityLaw& law) override {
    return law.mean() + (seen++ == which_ ? nudge * std::sqrt(law.variance()) : 0);
  }

  std::size_t seen = 0;

 private:
  std::size_t which_;
};

}  // namespace

SparseMatrix differentiate(std::span<const double> at, std::size_t outputs,
                           const std::function<std::vector<double>(std::vector<double>)>& map) {
  std::vector<Eigen::Triplet<double>> entries;
  for (std::size_t j = 0; j < at.size(); ++j) {
    std::vector<double> low(at.begin(), at.end());
    std::vector<double> high = low;
    const double nudge = std::ldexp(1.0, std::ilogb(std::max(std::abs(at[j]), 1.0)) - nudge_bits);
    high[j] += nudge;
    if (at[j] >= nudge) low[j] -= nudge;
    const std::vector<double> below = map(low);
    const std::vector<double> above = map(high);
    for (std::size_t i = 0; i < outputs; ++i) {
      if (above[i] != below[i]) entries.emplace_back(i, j, (above[i] - below[i]) / (high[j] - low[j]));
    }
  }
  SparseMatrix result(static_cast<Eigen::Index>(outputs), std::ssize(at));
  result.setFromTriplets(entries.begin(), entries.end());
  return result;
}

void LinearNoise::check_size(const System& system) {
  if (system.state_size() > max_lna_size) {
    throw Unsupported(system.origin,
                      fmt::format("lna cannot run this model: it holds a dense covariance matrix of at most {} "
                                  "quantities, and the model has {}; use sde or hybrid",
                                  max_lna_size, system.state_size()));
  }
}

LinearNoise::LinearNoise(const Job& job, Monitor& monitor, std::span<const double> start)
    : OdeDriver(job, monitor, start, job.system.state_size() * job.system.state_size()),
      n_(static_cast<Eigen::Index>(size_)),
      warnings_(monitor),
      kinks_(job.system, monitor) {
  if (sliding_) surfaces_.emplace(*sliding_, monitor);
}

void LinearNoise::extra_drift(double t, std::span<const double> state, const double* covariance, double* slope) {
  const SparseMatrix jacobian = linearisation().jacobian(t, state);
  product_ = jacobian * Eigen::MatrixXd::Map(covariance, n_, n_).topRows(jacobian.cols());
  auto change = Eigen::MatrixXd::Map(slope, n_, n_);
  if (!surfaces_) {
    change = product_ + product_.transpose();
    change += linearisation().diffusion(dynamics_.rates(t, state));
    return;
  }
  // The slots of the sides have no noise.
  change = product_.topRows(n_) + product_.topRows(n_).transpose();
  change += SparseMatrix(linearisation().diffusion(dynamics_.rates(t, state)).topLeftCorner(n_, n_));
  surfaces_->confine(t, state, change);
}

void LinearNoise::chose_sides(double t, std::span<double> unknowns) {
  if (surfaces_) surfaces_->cross(t, with_sides(t, unknowns.data()), Eigen::MatrixXd::Map(&unknowns[size_], n_, n_));
}

void LinearNoise::watch_surfaces(double t, std::span<const double> unknowns) {
  const auto covariance = Eigen::MatrixXd::Map(&unknowns[size_], n_, n_);
  if (surfaces_) surfaces_->watch(t, with_sides(t, unknowns.data()), covariance);
  if (kinks_.empty()) return;
  std::vector<double> slope(size_);
  drift(t, unknowns, slope);
  kinks_.watch(t, unknowns, slope, covariance);
}

void LinearNoise::arrive(double t, std::span<double> unknowns) {
  auto covariance = Eigen::MatrixXd::Map(&unknowns[size_], n_, n_);
  if (!job_.system.events.empty() && t > 0) {
    // Only entries that vary are nudged: the others include the events' own bookkeeping.
    const auto mean = unknowns.first(size_);
    const SparseMatrix map = differentiate(mean, size_, [&](std::vector<double> state) {
      for (Eigen::Index i = 0; i < n_; ++i) state[i] = covariance(i, i) > 0 ? state[i] : mean[i];
      scheduler_.arrive(t, state);
      return state;
    });
    product_ = map * covariance;
    covariance = map * Eigen::MatrixXd(product_.transpose());
  }
  add_draws(t, unknowns.first(size_), covariance);
  OdeDriver::arrive(t, unknowns);
}

// After a deep trough the variance grows without meaning, and rounding then brings the steps to a halt.
void LinearNoise::passed(double /*from*/, double to) {
  const auto unknowns = at(to);
  watch_surfaces(to, unknowns);
  double people = 1;
  for (std::size_t i = 0; i < job_.system.compartments * job_.system.groups(); ++i) people += std::abs(unknowns[i]);
  if (Eigen::MatrixXd::Map(&unknowns[size_], n_, n_).diagonal().maxCoeff() < widest_sd * widest_sd * people * people)
    return;
  throw RunError(
      fmt::format("lna breaks down at t = {:.6g}, where its sd is 10,000 times the population. Either the model "
                  "explodes, or its counts pass too near zero: use hybrid, or give --scale if they are fractions",
                  job_.system.model_time(to)));
}

void LinearNoise::add_draws(double t, std::span<const double> mean, Eigen::Ref<Eigen::MatrixXd> covariance) {
  if (std::ranges::all_of(job_.system.events, [](const Intervention& event) { return event.draws.empty(); })) return;
  const auto after_events = [&](NudgedDraws& draws) {
    Eigen::VectorXd state = Eigen::VectorXd::Map(mean.data(), n_);
    scheduler_.arrive(t, {state.data(), size_}, &draws);
    return state;
  };
  NudgedDraws at_means(SIZE_MAX);
  const Eigen::VectorXd centre = after_events(at_means);
  const auto counts = static_cast<Eigen::Index>(job_.system.compartments * job_.system.groups());
  for (std::size_t k = 0; k < at_means.seen; ++k) {
    NudgedDraws nudged(k);
    const Eigen::VectorXd effect = (after_events(nudged) - centre) / NudgedDraws::nudge;
    covariance.topLeftCorner(counts, counts) += effect.head(counts) * effect.head(counts).transpose();
    if (!effect.tail(n_ - counts).any()) continue;
    warnings_.warn(
        "lna gives the mean of its law to a parameter that an event draws, so its sd leaves that noise out; use sde");
  }
}

void LinearNoise::leave_output(std::span<double> unknowns) {
  OdeDriver::leave_output(unknowns);
  auto covariance = Eigen::MatrixXd::Map(&unknowns[size_], n_, n_);
  for (const Eigen::Index entry : job_.observation.incidences) {
    covariance.row(entry).setZero();
    covariance.col(entry).setZero();
  }
}

}  // namespace epijump::detail::engine
