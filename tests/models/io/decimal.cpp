#include "models/decimal.hpp"

#include <fmt/format.h>

#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>
#include <random>

#include "support/catch.hpp"

using epijump::detail::models::decimal_prefix;
using epijump::detail::models::read_decimal;

TEST_CASE("a decimal number is read as the compiler reads it") {
  CHECK(read_decimal("0.1") == 0.1);
  CHECK(read_decimal("-.5e+1") == -5.0);
  CHECK(read_decimal("007.E2") == 700.0);
  CHECK(read_decimal("0e-999") == 0.0);
  // Halfway between two doubles, and just above that.
  CHECK(read_decimal("9007199254740993") == 9007199254740992.0);
  CHECK(read_decimal("9007199254740993.000000000000000000001") == 9007199254740994.0);
  CHECK(read_decimal("5e-324") == std::numeric_limits<double>::denorm_min());
  CHECK(read_decimal("1.7976931348623157e308") == std::numeric_limits<double>::max());
}

TEST_CASE("every finite double is read back from its shortest text") {
  std::mt19937_64 random(1);
  int wrong = 0;
  for (int k = 0; k < 20'000; ++k) {
    const auto value = std::bit_cast<double>(static_cast<std::uint64_t>(random()));
    wrong += std::isfinite(value) && read_decimal(fmt::format("{}", value)) != value;
  }
  CHECK(wrong == 0);
}

TEST_CASE("what only C takes for a number is not one") {
  const std::string text = GENERATE("", "-", ".", "e5", "+1", " 1", "1 ", "1e", "1e+", "1,5", "0x10", "inf", "nan",
                                    "1e309", "-1e309", "1e-400", "1e99999999999999999999");
  CAPTURE(text);
  CHECK(!read_decimal(text));
}

TEST_CASE("a number ends where its digits do") {
  CHECK(std::string(decimal_prefix("2e-3*x")) == "2e-3");
  CHECK(std::string(decimal_prefix("2E + I")) == "2");
  CHECK(std::string(decimal_prefix("2e-x")) == "2");
  CHECK(std::string(decimal_prefix("1.5.2")) == "1.5");
  CHECK(std::string(decimal_prefix("0x1p3")) == "0");
  CHECK(decimal_prefix(".e1").empty());
}
