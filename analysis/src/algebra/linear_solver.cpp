#include <Eigen/IterativeLinearSolvers>
#include <Eigen/LU>
#include <Eigen/SparseLU>

#include "algebra/matrices.hpp"

namespace epijump::detail::analysis {
namespace {

/// Iterations aim near the precision. A residual above the second share leaves the system to a direct method.
constexpr double iteration_tolerance = 1e-13;
constexpr double accepted_residual = 1e-10;
/// About what a sparse factorisation of a national network costs.
constexpr int most_solver_iterations = 3000;
/// The iteration for the sign function converges quadratically, in a dozen steps.
constexpr int most_sign_steps = 100;

}  // namespace

struct LinearSolver::Methods {
  Sparse matrix;
  std::optional<Eigen::PartialPivLU<Dense>> small;
  std::optional<Eigen::BiCGSTAB<Sparse>> iterative;
  std::optional<Eigen::SparseLU<Sparse>> direct;
};

LinearSolver::LinearSolver(const Sparse& a) : methods_(std::make_unique<Methods>()) {
  methods_->matrix = a;
  if (a.rows() <= max_dense_size) {
    methods_->small.emplace(dense(a));
  } else {
    // The long links of a mobility graph fill an LU factor in, so iterating is far quicker where it works.
    methods_->iterative.emplace(methods_->matrix)
        .setTolerance(iteration_tolerance)
        .setMaxIterations(most_solver_iterations);
  }
}

LinearSolver::~LinearSolver() = default;

Vector LinearSolver::operator()(const Vector& b) const {
  auto& [matrix, small, iterative, direct] = *methods_;
  if (small) return small->solve(b);
  if (iterative && !direct) {
    Vector x = iterative->solve(b);
    if ((product(matrix, x) - b).norm() <= accepted_residual * b.norm()) return x;
  }
  if (!direct) direct.emplace(matrix);
  if (direct->info() != Eigen::Success) return Vector::Constant(b.size(), NAN);
  return direct->solve(b);
}

Dense product(const Dense& a, const Dense& b) { return a * b; }
Vector solve(const Dense& a, const Vector& b) { return Eigen::PartialPivLU<Dense>(a).solve(b); }
Dense inverse(const Dense& a) { return Eigen::PartialPivLU<Dense>(a).inverse(); }

Dense null_space(const Dense& a, double negligible) {
  Eigen::FullPivLU<Dense> lu(a);
  if (lu.maxPivot() <= negligible) return Dense::Identity(a.cols(), a.cols());
  lu.setThreshold(negligible / lu.maxPivot());
  return lu.isInjective() ? Dense(a.cols(), 0) : Dense(lu.kernel());
}

// Newton's iteration for the matrix sign function (Roberts, 1980): `a` tends to -1 and `b` to twice the solution.
Dense solve_lyapunov(Dense a, Dense b) {
  for (int step = 0; step < most_sign_steps && (a + Dense::Identity(a.rows(), a.cols())).norm() > iteration_tolerance;
       ++step) {
    const Dense inverted = inverse(a);
    const double scale = std::sqrt(inverted.norm() / a.norm());
    b = (scale * b + product(product(inverted, b), Dense(inverted.transpose())) / scale) / 2;
    a = (scale * a + inverted / scale) / 2;
  }
  return b / 2;
}

}  // namespace epijump::detail::analysis
