#include <fmt/format.h>

#include <cmath>
#include <random>
#include <string>

#include "job/timeline.hpp"
#include "support/catch.hpp"

using epijump::detail::engine::decimal_time;

TEST_CASE("a time on a grid is what its first 15 digits read as") {
  CHECK(decimal_time(0, 0.1, 3) == 0.3);
  CHECK(decimal_time(-1, 0.1, 7) == -0.3);
  std::mt19937_64 random(1);
  std::uniform_real_distribution<double> exponent(-12, 15);
  int wrong = 0;
  for (int k = 0; k < 50'000; ++k) {
    const double t = std::pow(10, exponent(random));
    wrong += decimal_time(0, t, 1) != std::stod(fmt::format("{:.15g}", t));
  }
  CHECK(wrong == 0);
}
