// Arnoldi's method with explicit restarts: Saad (2011), Numerical Methods for Large Eigenvalue Problems, algorithm 6.3.
#include "algebra/arnoldi.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>

namespace epijump::detail::analysis {
namespace {

/// A restart keeps one vector only, so the basis is three times as large as the one that Spectra is given.
constexpr Index krylov_size = 60;
/// As many as Spectra is given.
constexpr int max_restarts = 1000;

struct KrylovSpace {
  Dense basis;       ///< Orthonormal columns.
  Dense hessenberg;  ///< The map in that basis.
  double remainder;  ///< The length of the part of the last column's image that lies outside the space.
};

KrylovSpace krylov_space(const LinearMap& map, const Vector& start, double tolerance) {
  const Index most = std::min(krylov_size, start.size());
  Dense basis(start.size(), most);
  Dense hessenberg = Dense::Zero(most, most);
  basis.col(0) = start.normalized();
  for (Index size = 1;; ++size) {
    Vector image = map(basis.col(size - 1));
    const double length = image.norm();
    // One pass of Gram and Schmidt loses orthogonality near convergence; two are enough (Kahan and Parlett).
    for (int pass = 0; pass < 2; ++pass) {
      for (Index i = 0; i < size; ++i) {
        const double part = basis.col(i).dot(image);
        image -= part * basis.col(i);
        hessenberg(i, size - 1) += part;
      }
    }
    const double remainder = image.norm();
    if (size == most || remainder <= tolerance * length) {
      return {basis.leftCols(size), hessenberg.topLeftCorner(size, size), remainder};
    }
    hessenberg(size, size - 1) = remainder;
    basis.col(size) = image / remainder;
  }
}

}  // namespace

std::optional<Eigenpair> rightmost_by_arnoldi(const LinearMap& map, const Vector& guess, double tolerance) {
  Vector vector = guess;
  for (int restart = 0; restart < max_restarts; ++restart) {
    const KrylovSpace space = krylov_space(map, vector, tolerance);
    const Eigen::EigenSolver<Dense> ritz(space.hessenberg);
    if (ritz.info() != Eigen::Success) return std::nullopt;
    Index best = 0;
    const double value = ritz.eigenvalues().real().maxCoeff(&best);
    const Vector weights = ritz.pseudoEigenvectors().col(best).normalized();
    vector = space.basis * weights;
    const double residual = space.remainder * std::abs(weights[weights.size() - 1]);
    if (ritz.eigenvalues()[best].imag() == 0 && residual <= tolerance * std::abs(value)) {
      return Eigenpair{value, vector};
    }
  }
  return std::nullopt;
}

}  // namespace epijump::detail::analysis
