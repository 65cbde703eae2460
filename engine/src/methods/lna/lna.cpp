#include "methods/lna/lna.hpp"

#include <fmt/format.h>

#include <boost/math/special_functions/erf.hpp>
#include <numbers>

#include "engine/linearisation.hpp"
#include "job/limits.hpp"
#include "job/refusals.hpp"
#include "methods/lna/kinks.hpp"
#include "methods/lna/surface_noise.hpp"
#include "methods/ode/ode_driver.hpp"

namespace epijump::detail::engine {
namespace {

/// A step takes about a second with a covariance matrix of this many rows.
constexpr std::size_t max_lna_size = 1500;
/// The whole covariance matrix is kept for each time while that makes no more numbers than this.
constexpr double max_covariances = 5e7;
/// An sd of this many times the population has lost all meaning.
constexpr double widest_sd = 1e4;
/// Differences are taken over 2^-16 of a value: a power of two keeps those of linear maps exact.
constexpr int nudge_bits = 16;

/// The Jacobian of a map by central differences, which are exact for the linear maps that are usual here.
template <class Map>
SparseMatrix differentiate(std::span<const double> at, std::size_t outputs, Map map) {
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

class LinearNoise : public OdeDriver {
 public:
  LinearNoise(const Job& job, Monitor& monitor, Statistics& result)
      : OdeDriver(job, monitor, job.system.state_size() * job.system.state_size()),
        n_(static_cast<Eigen::Index>(size_)),
        kinks_(job.system, monitor),
        result_(result) {
    if (sliding_) surfaces_.emplace(*sliding_, monitor);
  }

 private:
  void extra_drift(double t, std::span<const double> state, const double* covariance, double* slope) override {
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

  void chose_sides(double t, std::span<double> unknowns) override {
    if (surfaces_) surfaces_->cross(t, with_sides(t, unknowns.data()), Eigen::MatrixXd::Map(&unknowns[size_], n_, n_));
  }

  void watch_surfaces(double t, std::span<const double> unknowns) {
    const auto covariance = Eigen::MatrixXd::Map(&unknowns[size_], n_, n_);
    if (surfaces_) surfaces_->watch(t, with_sides(t, unknowns.data()), covariance);
    if (kinks_.empty()) return;
    std::vector<double> slope(size_);
    drift(t, unknowns, slope);
    kinks_.watch(t, unknowns, slope, covariance);
  }

  void arrive(double t, std::span<double> unknowns) override {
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
    OdeDriver::arrive(t, unknowns);
  }

  // After a deep trough the variance grows without meaning, and rounding then brings the steps to a halt.
  void passed(double /*from*/, double to) override {
    const auto unknowns = at(to);
    watch_surfaces(to, unknowns);
    double people = 1;
    for (std::size_t i = 0; i < job_.system.compartments * job_.system.groups(); ++i) people += std::abs(unknowns[i]);
    if (Eigen::MatrixXd::Map(&unknowns[size_], n_, n_).diagonal().maxCoeff() < widest_sd * widest_sd * people * people)
      return;
    throw RunError(
        fmt::format("lna breaks down at t = {:.6g}, where its sd is 10,000 times the population. Either the model "
                    "explodes, or its counts pass too near zero: use hybrid, or give --scale if they are fractions",
                    to));
  }

  void record(std::size_t time, std::span<const double> unknowns) override {
    watch_surfaces(job_.grid.times[time], unknowns);
    const std::size_t count = job_.grid.values_per_time();
    const auto values_at = [&](std::span<const double> state) {
      std::vector<double> values(count);
      observe(job_.grid.times[time], state, values.data());
      return values;
    };
    if (time == 0 || job_.observation.slots.empty()) view_ = differentiate(unknowns.first(size_), count, values_at);
    product_ = view_ * Eigen::MatrixXd::Map(&unknowns[size_], n_, n_);
    const Eigen::MatrixXd covariance = view_ * Eigen::MatrixXd(product_.transpose());
    std::ranges::copy(values_at(unknowns), std::back_inserter(result_.mean));
    for (Eigen::Index i = 0; i < covariance.rows(); ++i)
      result_.sd.push_back(std::sqrt(std::max(covariance(i, i), 0.0)));
    if (static_cast<double>(job_.grid.size()) * static_cast<double>(count) > max_covariances) return;
    result_.covariance.emplace_back(covariance.data(), covariance.data() + covariance.size());
  }

  Eigen::Index n_;
  Kinks kinks_;
  std::optional<SurfaceNoise> surfaces_;
  Statistics& result_;
  Eigen::MatrixXd product_;
  SparseMatrix view_;
};

}  // namespace

void refuse_for_lna(const System& system) {
  for (const Intervention& event : system.events) {
    for (const auto& [slot, value] : event.assignments) {
      if (slot >= system.compartments && (system.graph[value].uses & uses_counts))
        refuse(Method::lna, event, fmt::format("sets the parameter '{}' from the counts", system.slot_names[slot]));
    }
  }
}

void solve_lna(const Job& job, const Options& options, Monitor& monitor, Statistics& result) {
  if (job.system.state_size() > max_lna_size) {
    throw Unsupported(job.system.origin,
                      fmt::format("lna cannot run this model: it holds a dense covariance matrix of at most {} "
                                  "quantities, and the model has {}; use sde or hybrid",
                                  max_lna_size, job.system.state_size()));
  }
  result.meta.events = LinearNoise(job, monitor, result).follow();
  for (const double level : options.quantiles) {
    const double z = level == 0   ? -INFINITY
                     : level == 1 ? INFINITY
                                  : -std::numbers::sqrt2 * boost::math::erfc_inv(2 * level);
    auto& quantile = result.quantiles.emplace_back(result.mean);
    for (std::size_t i = 0; i < quantile.size(); ++i) quantile[i] += result.sd[i] > 0 ? z * result.sd[i] : 0;
  }
}

}  // namespace epijump::detail::engine
