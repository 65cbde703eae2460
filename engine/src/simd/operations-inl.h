// The operations of the expression language that take a few vector instructions.
#if defined(EPIJUMP_OPERATIONS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef EPIJUMP_OPERATIONS_INL_H
#undef EPIJUMP_OPERATIONS_INL_H
#else
#define EPIJUMP_OPERATIONS_INL_H
#endif

#include "engine/namespace.hpp"
#include "models/operations.hpp"
#include "simd/math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace epijump::detail::engine::HWY_NAMESPACE {

HWY_INLINE M is_zero(V a) { return a == all(0); }

/// `b` if either is NaN, as the x86 instructions have it.
HWY_INLINE V lesser(V a, V b) {
  return HWY_ARCH_X86 && lanes > 1 && HWY_TARGET != HWY_EMU128 ? hn::Min(a, b) : hn::IfThenElse(a < b, a, b);
}
HWY_INLINE V greater(V a, V b) {
  return HWY_ARCH_X86 && lanes > 1 && HWY_TARGET != HWY_EMU128 ? hn::Max(a, b) : hn::IfThenElse(b < a, a, b);
}

/// Each operation means what it does in operations.hpp, NaN included.
HWY_INLINE V simple(Op op, V a, V b, V c) {
  switch (op) {
    case Op::negate: return hn::Neg(a);
    case Op::sqrt: return hn::Sqrt(a);
    case Op::abs: return hn::Abs(a);
    case Op::floor: return hn::Floor(a);
    case Op::add: return a + b;
    case Op::subtract: return a - b;
    case Op::multiply: return a * b;
    case Op::divide: return hn::IfThenZeroElse(is_zero(hn::Or(a, b)), a / b);
    case Op::min: return hn::IfThenElse(hn::IsNaN(a), a, lesser(a, b));
    case Op::max: return hn::IfThenElse(hn::IsNaN(a), a, greater(a, b));
    case Op::drop_residue: return hn::IfThenZeroElse(hn::And(a < all(0), all(-residue_tolerance) * hn::Abs(b) < a), a);
    case Op::less: return one_if(a < b);
    case Op::less_equal: return one_if(a <= b);
    case Op::equal: return one_if(a == b);
    case Op::both: return hn::IfThenZeroElse(hn::Or(is_zero(a), is_zero(b)), all(1));
    case Op::either: return hn::IfThenZeroElse(is_zero(hn::Or(a, b)), all(1));
    default: return hn::IfThenElse(is_zero(a), c, b);
  }
}

}  // namespace epijump::detail::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
