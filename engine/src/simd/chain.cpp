#include "simd/chain.hpp"

#include <algorithm>
#include <utility>

#include "simd/fusion.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/chain.cpp"
#include <hwy/foreach_target.h>

#include "simd/operations-inl.h"

HWY_BEFORE_NAMESPACE();
namespace epijump::detail::engine::HWY_NAMESPACE {

/// As many vectors as a call passes in registers.
constexpr std::size_t held_vectors = 8;
using LinkFunction = void (*)(const Chain::Link*, std::size_t, V, V, V, V, V, V, V, V);
using AnyFunction = void (*)();

/// One vector of an instruction, at column i.
template <Op op, unsigned form>
HWY_INLINE V advance(const Chain::Link& link, V constant, std::size_t i, V held) {
  if (form & Chain::loads) held = load(link.held + i);
  const V other = form & Chain::other_constant ? constant : load(link.other + i);
  const V third = load(link.third.data + (link.third.constant ? 0 : i));
  // A constant is never NaN here, so as the first operand it needs no test.
  constexpr bool constant_first = (form & Chain::other_constant) != 0 && (form & Chain::holds_second) != 0;
  if (op == Op::min && constant_first) return lesser(other, held);
  if (op == Op::max && constant_first) return greater(other, held);
  return form & Chain::holds_second ? simple(op, other, held, third) : simple(op, held, other, third);
}

template <Op op, unsigned form, class... Vectors>
void follow(const Chain::Link* at, std::size_t first, Vectors... x) {
  const Chain::Link link = *at;
  const V constant = load(link.other);
  std::size_t i = first - lanes;
  ((x = advance<op, form>(link, constant, i += lanes, x)), ...);
  i = first - lanes;
  if (form & Chain::stores) (store(x, link.out + (i += lanes)), ...);
  reinterpret_cast<LinkFunction>(at[1].function)(at + 1, first, x...);
}

template <class... Vectors>
void end_chain(const Chain::Link*, std::size_t, Vectors...) {}

/// Forms that differ in nothing that matters to the operation share a function.
constexpr unsigned essential(Op op, unsigned form) {
  if (arity(op) == 1) return form & (Chain::loads | Chain::stores);
  return op == Op::add || op == Op::multiply ? form & ~Chain::holds_second : form;
}

template <Op op, unsigned... form>
AnyFunction in_form(unsigned wanted, std::integer_sequence<unsigned, form...>) {
  constexpr LinkFunction functions[] = {follow<op, essential(op, form)>...};
  return reinterpret_cast<AnyFunction>(functions[wanted]);
}

/// Null if the operation cannot be in a chain.
AnyFunction link_function([[maybe_unused]] Op op, [[maybe_unused]] unsigned form) {
  // The functions are slow to compile, and narrower vectors would need too many passes over them.
#if HWY_TARGET == HWY_AVX2 || HWY_TARGET == HWY_AVX3
  constexpr auto forms = std::make_integer_sequence<unsigned, Chain::forms>();
  switch (op) {
    case Op::negate: return in_form<Op::negate>(form, forms);
    case Op::sqrt: return in_form<Op::sqrt>(form, forms);
    case Op::abs: return in_form<Op::abs>(form, forms);
    case Op::add: return in_form<Op::add>(form, forms);
    case Op::subtract: return in_form<Op::subtract>(form, forms);
    case Op::multiply: return in_form<Op::multiply>(form, forms);
    case Op::divide: return in_form<Op::divide>(form, forms);
    case Op::min: return in_form<Op::min>(form, forms);
    case Op::max: return in_form<Op::max>(form, forms);
    case Op::less: return in_form<Op::less>(form, forms);
    case Op::less_equal: return in_form<Op::less_equal>(form, forms);
    case Op::equal: return in_form<Op::equal>(form, forms);
    case Op::select: return in_form<Op::select>(form, forms);
    default: break;
  }
#endif
  return nullptr;
}

AnyFunction end_function() { return reinterpret_cast<AnyFunction>(LinkFunction{end_chain}); }

void run_links(const Chain::Link* links) {
  const V x = all(0);
  for (std::size_t i = 0; i < block_lanes; i += held_vectors * lanes)
    reinterpret_cast<LinkFunction>(links->function)(links, i, x, x, x, x, x, x, x, x);
}

}  // namespace epijump::detail::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace epijump::detail::engine {

bool Chain::can_run(const Tape& tape) {
  const auto has_link = [](const Tape::Instruction& step) {
    return EPIJUMP_DISPATCH(link_function)(step.op, 0) != nullptr;
  };
  const auto is_nan = [](const Tape::Fixed& fixed) { return std::isnan(fixed.values[0]); };
  return std::ranges::all_of(tape.instructions, has_link) && std::ranges::none_of(tape.fixed, is_nan);
}

Chain::Chain(const Tape& tape, const std::function<Row(std::size_t)>& row_of, std::span<double* const> outs)
    : run_(EPIJUMP_DISPATCH(run_links)) {
  // Keeps the stack shallow in a build that does not turn the calls into jumps.
  constexpr std::size_t longest_stretch = 256;
  const auto& steps = tape.instructions;
  const auto readers = count_readers(tape);
  const auto takes_over = [&](std::size_t k, std::uint32_t row) {
    return k % longest_stretch != 0 && steps[k - 1].out == row;
  };
  for (std::size_t k = 0; k < steps.size(); ++k) {
    const auto& [op, out, a, b, c, matrix] = steps[k];
    const bool second = !takes_over(k, a) && (takes_over(k, b) || row_of(a).constant);
    const std::uint32_t held = second ? b : a;
    const std::uint32_t other = second ? a : b;
    const bool handed_on = k + 1 < steps.size() && readers[k] == 1 &&
                           (takes_over(k + 1, steps[k + 1].a) || takes_over(k + 1, steps[k + 1].b));
    const unsigned form = loads * !takes_over(k, held) + stores * !handed_on + holds_second * second +
                          other_constant * row_of(other).constant;
    if (k % longest_stretch == 0) stretches_.emplace_back();
    stretches_.back().push_back(
        {EPIJUMP_DISPATCH(link_function)(op, form), row_of(held).data, row_of(other).data, row_of(c), outs[out]});
  }
  for (auto& stretch : stretches_) stretch.push_back({EPIJUMP_DISPATCH(end_function)()});
}

}  // namespace epijump::detail::engine
#endif
