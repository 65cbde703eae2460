// Normal laws of points.
#pragma once

#include <Eigen/Core>

#include "engine/archive.hpp"
#include "engine/stream.hpp"
#include "likelihood/coordinates.hpp"

namespace epijump::detail::inference {

inline Eigen::Map<const Eigen::VectorXd> as_vector(std::span<const double> point) {
  return {point.data(), std::ssize(point)};
}
inline Point as_point(const Eigen::VectorXd& vector) { return {vector.begin(), vector.end()}; }

Eigen::VectorXd standard_normals(Stream& stream, std::size_t count);

struct Normal {
  /// `covariance` must be positive definite.
  static Normal of(Point mean, const Eigen::MatrixXd& covariance);

  /// The lower Cholesky factor of the covariance.
  Eigen::Map<const Eigen::MatrixXd> root() const { return {factor.data(), std::ssize(mean), std::ssize(mean)}; }
  Eigen::MatrixXd covariance() const;
  Eigen::MatrixXd precision() const;
  /// A draw of the law with mean 0.
  Eigen::VectorXd noise(Stream& stream) const;
  /// The square of Mahalanobis's.
  double squared_distance(std::span<const double> from, std::span<const double> to) const;

  Point mean;
  std::vector<double> factor;

  friend void transfer(Archive& archive, Normal& x) { archive(x.mean, x.factor); }
};

/// The inverse of a symmetric matrix whose eigenvalues are first made positive and at least `least`.
Eigen::MatrixXd positive_inverse(const Eigen::MatrixXd& matrix, double least);

}  // namespace epijump::detail::inference
