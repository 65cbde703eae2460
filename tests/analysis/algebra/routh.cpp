#include <nlohmann/json.hpp>

#include "analysis/models.hpp"

using namespace epijump;

namespace {

using Polynomial = std::vector<double>;
using Counts = std::array<int, 3>;

Polynomial times(const Polynomial& a, const Polynomial& b) {
  Polynomial result(a.size() + b.size() - 1);
  for (std::size_t i = 0; i < a.size(); ++i) {
    for (std::size_t j = 0; j < b.size(); ++j) result[i + j] += a[i] * b[j];
  }
  return result;
}

Counts counts(const RouthTable& table) { return {table.left, table.imaginary, table.right}; }
RouthTable of(const std::vector<std::string>& text, bool discrete = false) {
  return routh(text, {.discrete = discrete});
}

}  // namespace

TEST_CASE("Routh counts match polynomials built from known roots") {
  const bool discrete = GENERATE(false, true);
  Dice dice(1);
  int zero_pivots = 0;
  int zero_rows = 0;
  for (int trial = 0; trial < 3000; ++trial) {
    // Roots (a + b i) / d from a small set, so that repeated, mirrored and boundary roots are common.
    Polynomial p{dice.below(2) ? 1.0 : -3.0};
    Counts expected{};
    for (int factors = 1 + dice.below(6); factors > 0; --factors) {
      const double d = discrete ? 1 + dice.below(2) : 1;
      const double a = dice.below(5) - 2;
      const double b = dice.below(3);
      p = times(p, b == 0 ? Polynomial{d, -a} : Polynomial{d * d, -2 * a * d, a * a + b * b});
      const double side = discrete ? a * a + b * b - d * d : a;
      expected[side < 0 ? 0 : side == 0 ? 1 : 2] += b == 0 ? 1 : 2;
    }
    const RouthTable table = routh(p, {.discrete = discrete});
    CAPTURE(p, discrete);
    REQUIRE(counts(table) == expected);
    REQUIRE(table.stable() == (expected[1] + expected[2] == 0));
    for (const auto& row : table.rows) {
      zero_pivots += row.repair == RouthTable::Row::Repair::zero_pivot;
      zero_rows += row.repair == RouthTable::Row::Repair::zero_row;
    }
  }
  CHECK(zero_pivots > 10);
  CHECK(zero_rows > 100);
}

TEST_CASE("Routh's verdict matches the closed forms for low degrees") {
  Dice dice(2);
  for (int trial = 0; trial < 500; ++trial) {
    const auto draw = [&] { return dice.between(0.1, 6) - 0.4; };
    const double a = draw();
    const double b = draw();
    const double c = draw() - 0.3;
    const double d = draw() / 4;
    CHECK(routh(Polynomial{1, a, b, c}).stable() == (a > 0 && a * b > c && c > 0));
    CHECK(routh(Polynomial{1, a, b, c, d}).stable() == (std::min({a, b, c, d}) > 0 && a * b * c > c * c + a * a * d));
    CHECK(routh(Polynomial{1, -c, d}, {.discrete = true}).stable() == (d < 1 && std::abs(c) < 1 + d));
    const auto rows = routh(Polynomial{1, b, c, d}, {.discrete = true}).rows;
    CHECK(rows[0].values[0] == close_to(1 + b + c + d));
    CHECK(rows[1].values[0] == close_to(3 + b - c - 3 * d));
    CHECK(rows[0].values[1] == close_to(3 - b - c + 3 * d));
    CHECK(rows[1].values[1] == close_to(1 - b + c - d));
  }
}

TEST_CASE("Routh's arithmetic is exact") {
  // (s + 0.1)(s^2 + 0.2), which floating point sees as off the axis.
  CHECK(counts(of({"1", "0.1", "0.2", "0.02"})) == Counts{1, 2, 0});
  CHECK(counts(routh(Polynomial{1, 0.1, 0.2, 0.02})) == Counts{1, 2, 0});
  CHECK(counts(of({"1", "1/3", "3e-1", "+.1"})) == Counts{1, 2, 0});
  CHECK(counts(of({"1", "1", "1", "1.000000000000000000000000000001"})) == Counts{1, 0, 2});
  CHECK(counts(of({"1", "-1.1", "0.1"}, true)) == Counts{1, 1, 0});
  CHECK(of({"1", "010"}).rows[1].exact[0] == "10");
  const RouthTable table = of({"1", "3", "2", "1"});
  CHECK(table.rows[2].exact == std::vector<std::string>{"5/3"});
  CHECK(table.rows[2].values[0] == 5.0 / 3);
  CHECK_THAT(to_text(table), mentions("5/3") && mentions("3 on the left") && mentions("Stable"));
  CHECK(nlohmann::json::parse(to_json(table))["table"][1] == nlohmann::json{3, 1});
  CHECK(nlohmann::json::parse(to_json(of({"1", "-2"}, true)))["outside"] == 1);
}

TEST_CASE("Routh refuses what is no polynomial") {
  for (const char* bad : {"", "x", "1.2.3", "1/0", "1e", "1e99999", "nan", "--1", "."}) {
    CHECK_THROWS_WITH(of({"1", bad}), mentions("not a coefficient"));
  }
  CHECK_THROWS_WITH(of({"1"}), mentions("at least two"));
  CHECK_THROWS_WITH(of({"0", "1"}), mentions("must not be 0"));
  CHECK_THROWS_WITH(routh(Polynomial(200, 1)), mentions("degree"));
}
