// CMake's finding it is not enough: a conda compiler does not look in /usr/include.
#if __has_include(<Spectra/Util/Version.h>)
#define EPIJUMP_HAS_SPECTRA
#include <Spectra/GenEigsSolver.h>
#endif

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <epijump/models/error.hpp>
#include <utility>

#include "algebra/arnoldi.hpp"
#include "algebra/matrices.hpp"

namespace epijump::detail::analysis {
namespace {

constexpr Index largest_dense_perron = 100;
/// Of the residual, relative to the eigenvalue: the digits that a report shows are then converged.
constexpr double perron_tolerance = 1e-10;
/// As a share of the matrix's norm: an eigenvalue that is zero but for rounding.
constexpr double eigenvalue_rounding = 1e-11;
/// Rounding splits a double root by the square root of the precision.
constexpr double double_root_split = 1e-7;

/// Rescales the coordinates until rows and columns have like norms (Parlett and Reinsch), and returns their new
/// units. Without this, counts of very different sizes, such as people and bacteria, would drown each other.
Vector balance(Dense& a) {
  Vector units = Vector::Ones(a.rows());
  bool changed = true;
  for (int round = 0; round < 50 && std::exchange(changed, false); ++round) {
    for (Index i = 0; i < a.rows(); ++i) {
      const double kept = std::exchange(a(i, i), 0);
      const double column = a.col(i).lpNorm<1>();
      const double row = a.row(i).lpNorm<1>();
      const double factor = column > 0 && row > 0 ? std::exp2(std::trunc(std::log2(row / column) / 2)) : 1;
      a.col(i) *= factor;
      a.row(i) /= factor;
      a(i, i) = kept;
      units[i] *= factor;
      changed = changed || factor != 1;
    }
  }
  return units;
}

Eigen::EigenSolver<Dense> decompose(const Dense& a, bool vectors) {
  Eigen::EigenSolver<Dense> solver(a, vectors);
  if (solver.info() != Eigen::Success) throw RunError("the eigenvalues did not converge");
  return solver;
}

Eigenpair normalised(double value, const Vector& vector) { return {value, vector / vector.sum()}; }

#ifdef EPIJUMP_HAS_SPECTRA
struct SpectraOperator {
  using Scalar = double;

  Index rows() const { return size; }
  Index cols() const { return size; }
  void perform_op(const double* x, double* y) const { Vector::Map(y, size) = map(Vector::Map(x, size)); }

  const LinearMap& map;
  Index size;
};

std::optional<Eigenpair> rightmost(const LinearMap& map, const Vector& guess) {
  SpectraOperator op{map, guess.size()};
  // Enough vectors to part the close eigenvalues of a network, and far more restarts than that takes.
  constexpr Index spectra_vectors = 20;
  constexpr Index spectra_restarts = 1000;
  Spectra::GenEigsSolver<SpectraOperator> solver(op, 1, spectra_vectors);
  solver.init(guess.data());
  solver.compute(Spectra::SortRule::LargestReal, spectra_restarts, perron_tolerance);
  if (solver.info() != Spectra::CompInfo::Successful) return std::nullopt;
  return Eigenpair{solver.eigenvalues()[0].real(), solver.eigenvectors().col(0).real()};
}
#else
std::optional<Eigenpair> rightmost(const LinearMap& map, const Vector& guess) {
  return rightmost_by_arnoldi(map, guess, perron_tolerance);
}
#endif

}  // namespace

// Block by block, because a chain of stages with equal rates has a repeated eigenvalue that QR would smear.
std::vector<std::complex<double>> eigenvalues(const Dense& a) {
  Entries entries;
  for (Index j = 0; j < a.cols(); ++j) {
    for (Index i = 0; i < a.rows(); ++i) entries.emplace_back(i, j, a(i, j));
  }
  const Sparse pattern = sparse(a.rows(), a.cols(), entries);
  std::vector<std::complex<double>> all;
  for (const Indices& component : strong_components(pattern)) {
    Dense block = dense(submatrix(pattern, component, component));
    balance(block);
    const double size = block.lpNorm<Eigen::Infinity>();
    const auto solver = decompose(block, false);
    for (const auto& value : solver.eigenvalues()) {
      const bool real =
          std::abs(value.imag()) <= std::max(eigenvalue_rounding * size, double_root_split * std::abs(value.real()));
      all.emplace_back(std::abs(value.real()) <= eigenvalue_rounding * size ? 0 : value.real(),
                       real ? 0 : value.imag());
    }
  }
  std::ranges::sort(all, std::greater{}, [](const auto& z) { return std::pair(z.real(), z.imag()); });
  return all;
}

Eigenpair perron(const LinearMap& map, const Vector& guess) {
  const Index size = guess.size();
  // Only the Perron vector is positive, so a guess that is an eigenvector settles the matter.
  const Vector image = map(guess);
  const Vector ratios = image.cwiseQuotient(guess);
  if (ratios.maxCoeff() - ratios.minCoeff() <= perron_tolerance * std::abs(ratios[0]))
    return normalised(ratios.mean(), guess);

  if (size <= largest_dense_perron) {
    Dense a(size, size);
    for (Index j = 0; j < size; ++j) a.col(j) = map(Vector::Unit(size, j));
    const Vector units = balance(a);
    const auto solver = decompose(a, true);
    Index best = 0;
    const double value = solver.eigenvalues().real().maxCoeff(&best);
    return normalised(value, solver.pseudoEigenvectors().col(best).cwiseProduct(units));
  }
  // The tolerance is relative to the eigenvalue, which a shift keeps away from zero.
  const double shift = 2 * image.norm() / guess.norm();
  const LinearMap shifted = [&](const Vector& x) -> Vector { return map(x) / shift + x; };
  const auto found = rightmost(shifted, guess);
  if (!found) throw RunError("the leading eigenvalue did not converge");
  return normalised((found->value - 1) * shift, found->vector);
}

}  // namespace epijump::detail::analysis
