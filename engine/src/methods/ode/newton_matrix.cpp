#include "methods/ode/newton_matrix.hpp"

#include <cmath>

namespace epijump::detail::engine {
namespace {

/// In absolute tolerances. An unknown that is further below zero has been taken there by the model, not by errors.
constexpr double deepest_undershoot = 100;
/// Newton's iteration gets over a kink at which the matrix changes by less than this share.
constexpr double mild_kink = 0.3;

}  // namespace

NewtonMatrix::Matrix NewtonMatrix::by_differences(double t, const double* x) const {
  // About the square root of the precision, and at zero a difference that the tolerance does not drown.
  constexpr double share = 1e-8;
  const double at_zero = 1e3 * problem_.absolute_tolerance;
  const auto size = static_cast<Eigen::Index>(problem_.size);
  Eigen::VectorXd nudged = Eigen::VectorXd::Map(x, size);
  Eigen::VectorXd magnitudes = nudged.cwiseAbs();
  if (problem_.raise_magnitudes) problem_.raise_magnitudes(magnitudes.data());
  Eigen::VectorXd here(size);
  Eigen::VectorXd there(size);
  problem_.drift(t, x, here.data());
  Eigen::MatrixXd slopes = Eigen::MatrixXd::Zero(size, size);
  for (Eigen::Index j = 0; j < size; ++j) {
    if (problem_.is_constant(j)) continue;
    nudged[j] += share * magnitudes[j] + at_zero;
    problem_.drift(t, nudged.data(), there.data());
    slopes.col(j) = (there - here) / (nudged[j] - x[j]);
    nudged[j] = x[j];
  }
  return slopes.sparseView();
}

void NewtonMatrix::linearise(double t, const double* x) {
  const auto& given = problem_.is_large() ? problem_.local_jacobian : problem_.jacobian;
  std::vector<double> point(x, x + problem_.size);
  for (std::size_t i = 0; i < problem_.clipped.size(); ++i) {
    if (problem_.clipped[i] && x[i] < 0 && x[i] > -deepest_undershoot * problem_.absolute_tolerance) point[i] = 0;
  }
  jacobian_ = given ? given(t, point.data()) : by_differences(t, point.data());
  // Pivoting would leak rounding errors into a constant through its column, and 1e-25 is true in a condition.
  jacobian_.prune([&](Eigen::Index /*row*/, Eigen::Index column, double slope) {
    return std::isfinite(slope) && !problem_.is_constant(column);
  });
  identity_.resize(jacobian_.rows(), jacobian_.cols());
  identity_.setIdentity();
  factors_.analyzePattern(identity_ - jacobian_);
}

bool NewtonMatrix::factor(double gamma) {
  fast_.clear();
  for (Eigen::Index j = 0; j < std::ssize(problem_.clipped); ++j) {
    if (problem_.clipped[j] && gamma * jacobian_.coeff(j, j) < -mild_kink) fast_.push_back(j);
  }
  factors_.factorize(identity_ - gamma * jacobian_);
  return factors_.info() == Eigen::Success;
}

void NewtonMatrix::solve(const double* right_side, double* solution) const {
  const Eigen::VectorXd result = factors_.solve(Eigen::VectorXd::Map(right_side, jacobian_.rows()));
  Eigen::VectorXd::Map(solution, jacobian_.rows()) = result;
}

void NewtonMatrix::smooth_kinks(const double* x, double* slope) const {
  for (const Eigen::Index j : fast_) {
    if (x[j] >= 0) continue;
    const double undershoot = std::max(x[j], -deepest_undershoot * problem_.absolute_tolerance);
    for (Matrix::InnerIterator entry(jacobian_, j); entry; ++entry) slope[entry.row()] += entry.value() * undershoot;
  }
}

}  // namespace epijump::detail::engine
