#include "algebra/arnoldi.hpp"

#include <cmath>
#include <numbers>

#include "support/catch.hpp"

namespace algebra = epijump::detail::analysis;

TEST_CASE("Arnoldi's method finds the Perron pair of a long chain, whose next eigenvalue is close") {
  // A tridiagonal Toeplitz matrix, whose eigenvectors are sines times a geometric sequence.
  constexpr int size = 300;
  constexpr double below = 1.01;
  const auto chain = [&](const algebra::Vector& x) {
    algebra::Vector image = 3 * x;
    for (int i = 1; i < size; ++i) {
      image[i] += below * x[i - 1];
      image[i - 1] += x[i];
    }
    return image;
  };
  const auto found = algebra::rightmost_by_arnoldi(chain, algebra::Vector::Ones(size), 1e-10);
  REQUIRE(found);
  const double angle = std::numbers::pi / (size + 1);
  CHECK(found->value == Approx(3 + 2 * std::sqrt(below) * std::cos(angle)).epsilon(1e-9));
  const auto entry = [&](int i) { return std::pow(below, i / 2.0) * std::sin((i + 1) * angle); };
  CHECK(found->vector[200] / found->vector[50] == Approx(entry(200) / entry(50)).epsilon(1e-4));
}

TEST_CASE("Arnoldi's method finds the Perron pair of a cycle, and of a map of rank one") {
  constexpr int size = 120;
  algebra::Vector weights(size);
  for (int i = 0; i < size; ++i) weights[i] = i < size / 2 ? 1.01 : 1;
  const auto cycle = [&](const algebra::Vector& x) {
    algebra::Vector image(size);
    for (int i = 0; i < size; ++i) image[(i + 1) % size] = weights[i] * x[i];
    return image;
  };
  const auto of_cycle = algebra::rightmost_by_arnoldi(cycle, algebra::Vector::Ones(size), 1e-10);
  REQUIRE(of_cycle);
  CHECK(of_cycle->value == Approx(std::sqrt(1.01)).epsilon(1e-9));

  const auto rank_one = [&](const algebra::Vector& x) -> algebra::Vector { return x.sum() * weights; };
  const auto of_rank_one = algebra::rightmost_by_arnoldi(rank_one, algebra::Vector::Ones(size), 1e-10);
  REQUIRE(of_rank_one);
  CHECK(of_rank_one->value == Approx(weights.sum()).epsilon(1e-9));
}
