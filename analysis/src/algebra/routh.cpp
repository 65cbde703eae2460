#include <fmt/format.h>

#include <algorithm>
#include <boost/multiprecision/cpp_int.hpp>
#include <charconv>
#include <epijump/analysis/routh.hpp>
#include <epijump/models/error.hpp>
#include <optional>
#include <utility>

namespace epijump {
namespace {

using Integer = boost::multiprecision::number<boost::multiprecision::cpp_int_backend<>, boost::multiprecision::et_off>;
using Integers = std::vector<Integer>;
using Repair = RouthTable::Row::Repair;

// An entry of the table has about degree times as many digits as a coefficient, so these keep the work to seconds.
constexpr std::size_t max_degree = 100;
constexpr std::size_t max_entry_bits = 40'000;
constexpr int max_exponent = 1000;

struct Fraction {
  Integer numerator;
  Integer denominator = 1;
};

/// Integers over one positive denominator, which spares a greatest common divisor for every operation.
struct Row {
  Integers entries;
  Integer denominator = 1;

  void cancel() {
    Integer common = denominator;
    for (const Integer& entry : entries) common = gcd(common, entry);
    for (Integer& entry : entries) entry /= common;
    denominator /= common;
  }
};

std::optional<Fraction> parse_decimal(std::string_view text) {
  const auto take_sign = [](std::string_view& digits) {
    const int sign = digits.starts_with('-') ? -1 : 1;
    if (sign < 0 || digits.starts_with('+')) digits.remove_prefix(1);
    return sign;
  };
  const int sign = take_sign(text);
  int exponent = 0;
  if (const auto mark = text.find_first_of("eE"); mark != std::string_view::npos) {
    std::string_view digits = text.substr(mark + 1);
    const int direction = take_sign(digits);
    unsigned size = 0;
    const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), size);
    if (error != std::errc{} || end != digits.data() + digits.size() || size > max_exponent) return std::nullopt;
    exponent = direction * static_cast<int>(size);
    text = text.substr(0, mark);
  }
  if (text.empty() || text == "." || text.size() > max_exponent) return std::nullopt;
  Fraction result;
  bool after_point = false;
  for (const char c : text) {
    if (c == '.' && !std::exchange(after_point, true)) continue;
    if (c < '0' || c > '9') return std::nullopt;
    result.numerator = result.numerator * 10 + sign * (c - '0');
    exponent -= after_point;
  }
  (exponent < 0 ? result.denominator : result.numerator) *= pow(Integer(10), std::abs(exponent));
  return result;
}

Fraction parse_coefficient(std::string_view text) {
  const auto slash = text.find('/');
  const auto above = parse_decimal(text.substr(0, slash));
  const auto below = slash == std::string_view::npos ? Fraction{1} : parse_decimal(text.substr(slash + 1));
  if (!above || !below || below->numerator.is_zero()) {
    throw InputError(
        fmt::format("'{}' is not a coefficient; write a number such as 3, -0.1, 2.5e-7 or 1/3, with an "
                    "exponent of at most {}",
                    text.substr(0, 40), max_exponent));
  }
  return {above->numerator * below->denominator * below->numerator.sign(), above->denominator * abs(below->numerator)};
}

Row parse_polynomial(const std::vector<std::string>& coefficients) {
  if (coefficients.size() < 2) throw InputError("a polynomial needs at least two coefficients, highest power first");
  if (coefficients.size() > max_degree + 1) throw InputError(fmt::format("the degree may be at most {}", max_degree));
  std::vector<Fraction> fractions;
  Row polynomial;
  for (const auto& text : coefficients) {
    fractions.push_back(parse_coefficient(text));
    polynomial.denominator = lcm(polynomial.denominator, fractions.back().denominator);
  }
  for (const auto& [numerator, denominator] : fractions) {
    polynomial.entries.push_back(numerator * (polynomial.denominator / denominator));
    if (msb(abs(polynomial.entries.back()) + polynomial.denominator) * fractions.size() > max_entry_bits) {
      throw InputError("the coefficients have too many digits for an exact table of this degree; round them");
    }
  }
  if (polynomial.entries[0].is_zero()) throw InputError("the first coefficient, of the highest power, must not be 0");
  return polynomial;
}

/// (s - 1)^n p((s + 1) / (s - 1)) by Horner's rule. It maps the inside of the unit circle to the left half-plane.
Integers to_half_plane(const Integers& p) {
  const auto multiply_by_s_plus = [](Integers& q, int constant) {
    q.emplace_back(0);
    for (std::size_t k = q.size() - 1; k > 0; --k) q[k] += constant * q[k - 1];
  };
  Integers result{p[0]};
  Integers power{1};
  for (std::size_t k = 1; k < p.size(); ++k) {
    multiply_by_s_plus(result, 1);
    multiply_by_s_plus(power, -1);
    for (std::size_t i = 0; i <= k; ++i) result[i] += p[k] * power[i];
  }
  return result;
}

std::size_t leading_zeros(const Integers& entries) {
  return std::ranges::find_if(entries, [](const Integer& x) { return !x.is_zero(); }) - entries.begin();
}

Row next_row(const Row& upper, const Row& lower) {
  const Integer& pivot = lower.entries[0];
  Row row{{}, upper.denominator * abs(pivot)};
  for (std::size_t j = 1; j < upper.entries.size(); ++j) {
    const Integer below = j < lower.entries.size() ? lower.entries[j] : Integer(0);
    row.entries.push_back((upper.entries[j] * pivot - upper.entries[0] * below) * pivot.sign());
  }
  row.cancel();
  return row;
}

/// A row of zeros becomes the derivative of the row above, which holds the roots that come in pairs s, -s.
/// A row that starts with k zeros is multiplied by 1 + (-s^2)^k (Benidir and Picinbono, 1990). That factor is positive
/// on the imaginary axis, so no root crosses it, whereas the textbook epsilon miscounts roots that lie on it.
Repair repair(Row& row, const Row& above, int power_above) {
  const std::size_t zeros = leading_zeros(row.entries);
  const std::size_t size = row.entries.size();
  if (zeros == 0) return Repair::none;
  if (zeros == size) {
    for (std::size_t j = 0; j < size; ++j) row.entries[j] = above.entries[j] * (power_above - 2 * static_cast<int>(j));
    row.denominator = above.denominator;
    return Repair::zero_row;
  }
  for (std::size_t j = 0; j + zeros < size; ++j) row.entries[j] += (zeros % 2 ? -1 : 1) * row.entries[j + zeros];
  return Repair::zero_pivot;
}

double to_double(const Integer& numerator, const Integer& denominator) {
  if (numerator.is_zero()) return 0;
  const int shift = 62 - static_cast<int>(msb(abs(numerator))) + static_cast<int>(msb(denominator));
  const Integer above = abs(numerator) << std::max(shift, 0);
  const Integer below = denominator << std::max(-shift, 0);
  // The last bit records a remainder, so that the conversion rounds correctly.
  const auto quotient = (above / below).convert_to<std::uint64_t>() | !Integer(above % below).is_zero();
  return numerator.sign() * std::ldexp(static_cast<double>(quotient), -shift);
}

RouthTable::Row publish(const Row& row, int power, Repair repaired) {
  RouthTable::Row result{.power = power, .repair = repaired};
  for (const Integer& entry : row.entries) {
    const Integer common = gcd(entry, row.denominator);
    const Integer below = row.denominator / common;
    result.values.push_back(to_double(entry, row.denominator));
    result.exact.push_back((entry / common).str() + (below == 1 ? "" : "/" + below.str()));
  }
  return result;
}

}  // namespace

RouthTable routh(const std::vector<std::string>& coefficients, const RouthOptions& options) {
  auto [polynomial, denominator] = parse_polynomial(coefficients);
  RouthTable table{.discrete = options.discrete};
  if (options.discrete) {
    // Each root at z = 1 goes to infinity and lowers the degree.
    polynomial = to_half_plane(polynomial);
    table.imaginary = static_cast<int>(leading_zeros(polynomial));
    polynomial.erase(polynomial.begin(), polynomial.begin() + table.imaginary);
  }
  Row upper{{}, denominator};
  Row lower{{}, denominator};
  for (std::size_t k = 0; k < polynomial.size(); ++k) (k % 2 ? lower : upper).entries.push_back(polynomial[k]);
  const int degree = static_cast<int>(polynomial.size()) - 1;
  table.rows.push_back(publish(upper, degree, Repair::none));

  bool paired = false;
  for (int power = degree - 1; power >= 0; --power) {
    const Repair repaired = repair(lower, upper, power + 1);
    table.rows.push_back(publish(lower, power, repaired));
    // Of the paired roots, each on the right has its mirror image on the left, and the rest are imaginary.
    if (repaired == Repair::zero_row && !std::exchange(paired, true)) table.imaginary += power + 1;
    if (upper.entries[0].sign() != lower.entries[0].sign()) {
      ++table.right;
      if (paired) table.imaginary -= 2;
    }
    upper = std::exchange(lower, next_row(upper, lower));
  }
  table.left = static_cast<int>(coefficients.size()) - 1 - table.imaginary - table.right;
  return table;
}

RouthTable routh(std::span<const double> coefficients, const RouthOptions& options) {
  std::vector<std::string> decimals;
  for (const double coefficient : coefficients) decimals.push_back(fmt::format("{}", coefficient));
  return routh(decimals, options);
}

}  // namespace epijump
