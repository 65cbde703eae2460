// What the surfaces at which rates jump do to the covariance of the linear noise approximation.
#pragma once

#include "engine/monitor.hpp"
#include "engine/sliding.hpp"

namespace epijump::detail::engine {

/// Each call takes the state with the slots of its sides, and a covariance over the state without them.
class SurfaceNoise {
 public:
  using Covariance = Eigen::Ref<Eigen::MatrixXd>;
  using ReadOnly = Eigen::Ref<const Eigen::MatrixXd>;

  SurfaceNoise(Sliding& sliding, Monitor& monitor);

  /// After the sides were chosen. Runs cross earlier or later than the mean, which the saltation matrix accounts for.
  void cross(double t, std::span<const double> extended, Covariance covariance);
  /// Removes from a covariance, or its slope, what would take runs off the surfaces that hold them.
  void confine(double t, std::span<const double> extended, Covariance covariance);
  /// Warns if runs linger on both sides of a surface.
  void watch(double t, std::span<const double> extended, const ReadOnly& covariance);

 private:
  void warn(double t, const std::string& cause);

  Sliding& sliding_;
  Monitor& monitor_;
  std::vector<Contact> every_surface_;
  bool warned_ = false;
};

/// Of a function whose gradient is this column.
double variance_of(const SurfaceNoise::ReadOnly& covariance, const SparseMatrix& gradients, Eigen::Index column);
/// Whether runs linger on both sides of a threshold, from which their mean has this signed distance.
bool straddled(double t, double distance, double speed, double variance);

}  // namespace epijump::detail::engine
