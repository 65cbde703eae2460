#include "methods/lna/lna.hpp"

#include <fmt/format.h>

#include <boost/math/special_functions/erf.hpp>
#include <numbers>

#include "job/refusals.hpp"
#include "methods/lna/linear_noise.hpp"

namespace epijump::detail::engine {
namespace {

/// The whole covariance matrix is kept for each time while that makes no more numbers than this.
constexpr double max_covariances = 5e7;

class LnaSummary : public LinearNoise {
 public:
  LnaSummary(const Job& job, Monitor& monitor, Statistics& result)
      : LinearNoise(job, monitor, job.starts[0]), result_(result) {}

 private:
  void record(std::size_t time, std::span<const double> unknowns) override {
    watch_surfaces(job_.times[time], unknowns);
    const std::size_t count = job_.grid.values_per_time();
    const auto values_at = [&](std::span<const double> state) {
      std::vector<double> values(count);
      observe(job_.times[time], state, values.data());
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
  LinearNoise::check_size(job.system);
  result.meta.events = LnaSummary(job, monitor, result).follow();
  for (const double level : options.quantiles) {
    const double z = level == 0   ? -INFINITY
                     : level == 1 ? INFINITY
                                  : -std::numbers::sqrt2 * boost::math::erfc_inv(2 * level);
    auto& quantile = result.quantiles.emplace_back(result.mean);
    for (std::size_t i = 0; i < quantile.size(); ++i) quantile[i] += result.sd[i] > 0 ? z * result.sd[i] : 0;
  }
}

}  // namespace epijump::detail::engine
