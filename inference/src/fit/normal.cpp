#include "fit/normal.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <boost/random/normal_distribution.hpp>
#include <cfloat>

namespace epijump::detail::inference {

Eigen::VectorXd standard_normals(Stream& stream, std::size_t count) {
  Eigen::VectorXd values(count);
  for (double& value : values) value = boost::random::normal_distribution<>()(stream);
  return values;
}

Normal Normal::of(Point mean, const Eigen::MatrixXd& covariance) {
  const Eigen::LLT<Eigen::MatrixXd> cholesky(covariance);
  Eigen::MatrixXd lower = cholesky.matrixL();
  // Rounding can take the last of a very narrow direction.
  if (cholesky.info() != Eigen::Success) lower = covariance.diagonal().cwiseSqrt().asDiagonal();
  return {std::move(mean), {lower.data(), lower.data() + lower.size()}};
}

Eigen::MatrixXd Normal::covariance() const { return root().lazyProduct(root().transpose()); }
Eigen::MatrixXd Normal::precision() const { return positive_inverse(covariance(), DBL_MIN); }

Eigen::VectorXd Normal::noise(Stream& stream) const {
  return root().lazyProduct(standard_normals(stream, mean.size()));
}

double Normal::squared_distance(std::span<const double> from, std::span<const double> to) const {
  Eigen::VectorXd gap = as_vector(to) - as_vector(from);
  for (Eigen::Index k = 0; k < gap.size(); ++k)
    gap[k] = (gap[k] - root().row(k).head(k).dot(gap.head(k))) / root()(k, k);
  return gap.squaredNorm();
}

Eigen::MatrixXd positive_inverse(const Eigen::MatrixXd& matrix, double least) {
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(matrix);
  const Eigen::MatrixXd scaled =
      solver.eigenvectors() * solver.eigenvalues().cwiseAbs().cwiseMax(least).cwiseInverse().asDiagonal();
  return scaled.lazyProduct(solver.eigenvectors().transpose());
}

}  // namespace epijump::detail::inference
