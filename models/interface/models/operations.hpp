// The operations of the expression language, and their meaning on numbers.
#pragma once

#include <cmath>
#include <cstdint>

namespace epijump::detail::models {

// clang-format off
enum class Op : std::uint8_t {
  constant,
  column,    // A constant that differs between groups.
  count,     // A slot of the state that is never negative.
  variable,  // A slot of the state of either sign.
  time,
  negate, exp, log, sqrt, sin, cos, tanh, atan, abs, floor,
  factorial,  // Of a whole number.
  total, mix,
  add, subtract, multiply, divide, power, min, max,
  drop_residue,  // The first operand, or 0 if that is negative only by the rounding of terms as large as the second.
  less, less_equal, equal, both, either,  // These give 0 or 1; anything but 0 counts as true.
  select,
};
// clang-format on

constexpr int arity(Op op) { return op < Op::negate ? 0 : op < Op::add ? 1 : op < Op::select ? 2 : 3; }
constexpr bool is_slot(Op op) { return op == Op::count || op == Op::variable; }
constexpr bool is_coupling(Op op) { return op == Op::total || op == Op::mix; }
constexpr bool is_comparison(Op op) { return op >= Op::less && op <= Op::equal; }
constexpr bool is_condition(Op op) { return op >= Op::less && op <= Op::either; }

/// The share of its terms' size by which rounding may take a sum below zero: some hundreds of units in the last place.
constexpr double residue_tolerance = 1e-13;

/// Any operation that acts within one group. A NaN operand of min or max is passed on, so that it gets reported.
inline double apply(Op op, double a, double b, double c) {
  switch (op) {
    case Op::negate: return -a;
    case Op::exp: return std::exp(a);
    case Op::log: return std::log(a);
    case Op::sqrt: return std::sqrt(a);
    case Op::sin: return std::sin(a);
    case Op::cos: return std::cos(a);
    case Op::tanh: return std::tanh(a);
    case Op::atan: return std::atan(a);
    case Op::abs: return std::abs(a);
    case Op::floor: return std::floor(a);
    case Op::factorial: return a < 0 ? NAN : std::round(std::tgamma(a + 1));
    case Op::add: return a + b;
    case Op::subtract: return a - b;
    case Op::multiply: return a * b;
    case Op::divide: return a == 0 && b == 0 ? 0 : a / b;
    case Op::power: return std::pow(a, b);
    case Op::min: return a < b || std::isnan(a) ? a : b;
    case Op::max: return b < a || std::isnan(a) ? a : b;
    case Op::drop_residue: return a < 0 && -a < residue_tolerance * std::abs(b) ? 0 : a;
    case Op::less: return a < b;
    case Op::less_equal: return a <= b;
    case Op::equal: return a == b;
    case Op::both: return a != 0 && b != 0;
    case Op::either: return a != 0 || b != 0;
    case Op::select: return a != 0 ? b : c;
    default: return NAN;
  }
}

}  // namespace epijump::detail::models
