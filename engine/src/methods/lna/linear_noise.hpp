// A mean and a covariance that follow the linear noise approximation through stops, events and surfaces.
#pragma once

#include "engine/linearisation.hpp"
#include "methods/lna/kinks.hpp"
#include "methods/ode/ode_driver.hpp"

namespace epijump::detail::engine {

/// The unknowns are the mean, and then the covariance matrix.
class LinearNoise : public OdeDriver {
 public:
  /// Throws Unsupported if the model is too large.
  static void check_size(const System& system);

 protected:
  LinearNoise(const Job& job, Monitor& monitor, std::span<const double> start);

  void watch_surfaces(double t, std::span<const double> unknowns);
  void leave_output(std::span<double> unknowns) override;
  void extra_drift(double t, std::span<const double> state, const double* covariance, double* slope) override;

  Eigen::Index n_;

 private:
  void chose_sides(double t, std::span<double> unknowns) override;
  void arrive(double t, std::span<double> unknowns) override;
  void passed(double from, double to) override;
  /// Adds the variance of what the events of time t draw.
  void add_draws(double t, std::span<const double> mean, Eigen::Ref<Eigen::MatrixXd> covariance);

  Monitor& warnings_;
  Kinks kinks_;
  std::optional<SurfaceNoise> surfaces_;
  Eigen::MatrixXd product_;
};

/// The Jacobian of a map by central differences, which are exact for the linear maps that are usual here.
SparseMatrix differentiate(std::span<const double> at, std::size_t outputs,
                           const std::function<std::vector<double>(std::vector<double>)>& map);

}  // namespace epijump::detail::engine
