// Linear algebra behind plain functions, so that Eigen's expression templates and decompositions compile once.
#pragma once

#include <Eigen/SparseCore>
#include <complex>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

namespace epijump::detail::analysis {

using Index = Eigen::Index;
using Vector = Eigen::VectorXd;
using Dense = Eigen::MatrixXd;
using Sparse = Eigen::SparseMatrix<double>;
using Entries = std::vector<Eigen::Triplet<double, Index>>;
/// Positions in a vector, in increasing order.
using Indices = std::vector<Index>;

/// The most rows for which work that grows with their cube is still quick.
constexpr Index max_dense_size = 500;

/// Repeated entries add up. Neither this nor the functions below store zeros.
Sparse sparse(Index rows, Index columns, const Entries& entries);
Sparse diagonal(const Vector& values);
Sparse transposed(const Sparse& a);
Sparse product(const Sparse& a, const Sparse& b);
/// a + factor * b.
Sparse plus(const Sparse& a, double factor, const Sparse& b);
Sparse submatrix(const Sparse& a, const Indices& rows, const Indices& columns);
/// Each entry replaced by change(row, column, value).
Sparse mapped(const Sparse& a, const std::function<double(Index, Index, double)>& change);
Sparse absolute(const Sparse& a);
void for_entries(const Sparse& a, const std::function<void(Index row, Index column, double value)>& visit);
Vector product(const Sparse& a, const Vector& x);
Dense product(const Dense& a, const Dense& b);
Dense dense(const Sparse& a);

Vector gather(const Vector& x, const Indices& positions);
/// `x` with `values` written at the positions.
Vector scatter(Vector x, const Indices& positions, const Vector& values);
/// The positions below `size` that pass the test.
Indices where(Index size, const std::function<bool(Index)>& test);

/// The strong components of the graph with an arc from column to row for each entry, ordered by their first member.
std::vector<Indices> strong_components(const Sparse& a);
/// All that can be reached from `start` along those arcs.
Indices downstream(const Sparse& a, const Indices& start);

/// Solves a x = b: densely if small, otherwise iteratively, and by sparse LU should that fail.
/// A singular matrix gives numbers that are huge or not finite.
class LinearSolver {
 public:
  explicit LinearSolver(const Sparse& a);
  ~LinearSolver();
  Vector operator()(const Vector& b) const;

 private:
  struct Methods;
  std::unique_ptr<Methods> methods_;
};

Vector solve(const Dense& a, const Vector& b);
Dense inverse(const Dense& a);
/// Columns that span the null space, with pivots below `negligible` taken as zero.
Dense null_space(const Dense& a, double negligible);
/// The C of a C + C a^T + b = 0, for a stable `a`.
Dense solve_lyapunov(Dense a, Dense b);

/// By decreasing real part. A real or imaginary part that rounding cannot tell from zero is exactly zero.
std::vector<std::complex<double>> eigenvalues(const Dense& a);

struct Eigenpair {
  double value;
  Vector vector;  ///< Its entries sum to 1.
};

using LinearMap = std::function<Vector(const Vector&)>;

/// The rightmost eigenvalue of a map with no negative entry off its diagonal, which is real (Perron and Frobenius).
/// `guess` is positive. Throws RunError if the iteration for a large map does not converge.
Eigenpair perron(const LinearMap& map, const Vector& guess);

}  // namespace epijump::detail::analysis
