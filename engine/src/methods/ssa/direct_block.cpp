#include "methods/ssa/direct_block.hpp"

#include "methods/ssa/thinning.hpp"
#include "run/clock.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/ssa/direct_block.cpp"
#include <hwy/foreach_target.h>

#include "random/random-inl.h"

HWY_BEFORE_NAMESPACE();
namespace epijump::detail::engine::HWY_NAMESPACE {

using Row = DirectBlock::Row;

/// The window grows when it ends without a candidate and shrinks when a candidate is turned down. Any rule would be
/// exact; this one settles where about one candidate in fifteen is wasted.
constexpr double window_after_event = 1.05;
constexpr double window_after_nothing = 2;
constexpr double window_after_rejection = 0.5;
/// Covers the rounding of the bound and of the rates.
constexpr double bound_margin = 1 + 1e-12;
/// Finite, and above every total that has a bound.
constexpr double rejected_pick = 1e308;

/// Some lanes of the block's own rows. One pointer and fixed offsets keep the addresses out of memory.
struct Lanes {
  double* first;

  HWY_INLINE V get(Row row, std::size_t u = 0) const { return load(first + row * block_lanes + u * lanes); }
  HWY_INLINE void set(Row row, V value, std::size_t u = 0) const {
    store(value, first + row * block_lanes + u * lanes);
  }

  HWY_INLINE V advance_clock(V step, std::size_t u = 0) const {
    const V time = get(Row::time, u);
    const V corrected = step - get(Row::excess, u);
    const V next = time + corrected;
    set(Row::last_time, time, u);
    set(Row::time, next, u);
    set(Row::excess, (next - time) - corrected, u);
    return next;
  }

  HWY_INLINE void adapt_window(V pick, V total, std::size_t u) const {
    const M accepted = pick < total;
    const M ran_out = pick == all(INFINITY);
    const V factor = hn::IfThenElse(accepted, all(window_after_event),
                                    hn::IfThenElse(ran_out, all(window_after_nothing), all(window_after_rejection)));
    set(Row::window, hn::Min(get(Row::window, u) * factor, all(longest_window)), u);
  }
};

/// N sums from `row` on. They share the loads of their terms.
template <std::size_t U, std::size_t N>
HWY_INLINE void weigh_terms(const DirectBlock::Sums& sums, std::size_t row, std::size_t first) {
  const std::size_t terms = sums.terms.size();
  const double* const weights = &sums.weights[row * terms];
  Pack<U> totals[N];
  // The first weight is 1.
#pragma GCC unroll 4
  for (Pack<U>& total : totals) EPIJUMP_EACH(u) total[u] = load(sums.terms[0] + first + u * lanes);
  for (std::size_t k = 1; k < terms; ++k) {
    Pack<U> term;
    EPIJUMP_EACH(u) term[u] = load(sums.terms[k] + first + u * lanes);
#pragma GCC unroll 4
    for (std::size_t n = 0; n < N; ++n)
      EPIJUMP_EACH(u) totals[n][u] = mul_add(all(weights[n * terms + k]), term[u], totals[n][u]);
  }
  double* const results = sums.results + row * block_lanes + first;
#pragma GCC unroll 4
  for (std::size_t n = 0; n < N; ++n) EPIJUMP_EACH(u) store(totals[n][u], results + n * block_lanes + u * lanes);
}

template <std::size_t U>
HWY_INLINE void work_out_sums(const DirectBlock& block, std::size_t first) {
  // As many as the registers hold.
  constexpr std::size_t together = lanes > 4 ? 3 : 2;
  for (const DirectBlock::Sums& sums : block.sums) {
    std::size_t row = 0;
    for (; row + together <= sums.count; row += together) weigh_terms<U, together>(sums, row, first);
    for (; row < sums.count; ++row) weigh_terms<U, 1>(sums, row, first);
  }
}

/// Leaves the partial sums in `block.partial`, and the total in its row.
template <std::size_t U>
HWY_INLINE Pack<U> add_rates(const DirectBlock& block, std::size_t first) {
  work_out_sums<U>(block, first);
  Pack<U> total;
  EPIJUMP_EACH(u) total[u] = all(0);
  double* partial = block.partial;
  for (const DirectBlock::Rate& rate : block.rates) {
    const V k = all(rate.k);
    const double* b = rate.b + first;
    if (const double* a = rate.a) {
      EPIJUMP_EACH(u) total[u] = mul_add(k * load(a + first + u * lanes), load(b + u * lanes), total[u]);
    } else {
      EPIJUMP_EACH(u) total[u] = mul_add(k, load(b + u * lanes), total[u]);
    }
    EPIJUMP_EACH(u) store(total[u], partial + u * lanes);
    partial += U * lanes;
  }
  const Lanes own{block.own + first};
  EPIJUMP_EACH(u) own.set(Row::total, total[u], u);
  return total;
}

/// Chooses the first of `compared` transitions whose partial sum exceeds the pick, or else the code after those.
template <std::size_t U>
HWY_INLINE void select_jumps(const DirectBlock& block, std::size_t first, const Pack<U>& pick, std::size_t compared) {
  const std::size_t transitions = block.transitions;
  const double* const partials = block.partial;
  const double* codes = block.codes->codes.data();
  double* chosen = block.chosen + first;
  for (std::size_t words = block.words; words > 0; --words, codes += transitions + 1, chosen += block_lanes) {
    Pack<U> code;
    EPIJUMP_EACH(u) code[u] = all(codes[0]);
    for (std::size_t j = 0; j < compared; ++j) {
      const V next = all(codes[j + 1]);
      EPIJUMP_EACH(u) code[u] = hn::IfThenElse(pick[u] >= load(partials + (j * U + u) * lanes), next, code[u]);
    }
    EPIJUMP_EACH(u) store(code[u], chosen + u * lanes);
  }
}

/// With `advancing`, first moves each clock on by its step.
template <bool advancing>
HWY_INLINE LaneSet needing_attention(const DirectBlock& block, std::size_t count) {
  double* const rows = block.own;
  LaneSet calm = 0;
  in_packs(count, [&]<std::size_t U>(Width<U>, std::size_t first) EPIJUMP_INLINE_LAMBDA {
    const Lanes own{rows + first};
    LaneSet found = 0;
    EPIJUMP_EACH(u) {
      const V time = advancing ? own.advance_clock(own.get(Row::step, u), u) : own.get(Row::time, u);
      found |= lane_bits(hn::And(time < own.get(Row::limit, u), own.get(Row::total, u) < all(INFINITY))) << (u * lanes);
    }
    calm |= found << first;
  });
  for (std::size_t i = 0; block.flag && i < count; i += lanes)
    calm &= ~(lane_bits(hn::Not(load(block.flag + i) == all(0))) << i);
  return ~calm;
}

// The clocks move last, so that the divisions for one pack overlap with the random numbers of the next.
LaneSet choose(const DirectBlock& block, std::size_t count) {
  const auto step = [&]<std::size_t U>(Width<U>, std::size_t first) EPIJUMP_INLINE_LAMBDA {
    const Lanes own{block.own + first};
    const EventDraws<U> draws(*block.streams, first);
    const Pack<U> total = add_rates<U>(block, first);
    Pack<U> pick;
    EPIJUMP_EACH(u) {
      pick[u] = draws.pick(total[u], u);
      own.set(Row::step, draws.wait[u] / (draws.per[u] * total[u]), u);
    }
    select_jumps(block, first, pick, block.transitions - 1);
  };
  // With few transitions there is too little other work to hide four divisions in a row.
  block.transitions <= 4 ? in_packs<(side_by_side + 1) / 2>(count, step) : in_packs(count, step);
  return needing_attention<true>(block, count);
}

template <bool windowed>
void propose_within(const DirectBlock& block, std::size_t count) {
  in_packs(count, [&]<std::size_t U>(Width<U>, std::size_t first) EPIJUMP_INLINE_LAMBDA {
    const Lanes own{block.own + first};
    const EventDraws<U> draws(*block.streams, first);
    EPIJUMP_EACH(u) {
      const V bound = load(block.bound + first + u * lanes) * all(bound_margin);
      const V wait = draws.wait[u] / (draws.per[u] * hn::Abs(bound));
      if (!windowed) {
        // Without a bound the rates are not finite either. Time stands still, so that they are reported at once.
        own.advance_clock(hn::IfThenElseZero(bound < all(INFINITY), wait), u);
        own.set(Row::pick, hn::IfThenElse(bound < all(INFINITY), draws.pick(bound, u), all(0)), u);
        continue;
      }
      const V window = own.get(Row::window, u);
      const M bounded = bound < all(largest_bound);
      const M inside = wait < window;
      own.advance_clock(hn::IfThenElseZero(bounded, hn::IfThenElse(inside, wait, window)), u);
      const V pick = hn::IfThenElse(inside, draws.pick(bound, u), all(INFINITY));
      // Without a bound, time stands still and a candidate counts as turned down, which shortens the window.
      own.set(Row::pick, hn::IfThenElse(bounded, pick, all(rejected_pick)), u);
    }
  });
}

void propose(const DirectBlock& block, std::size_t count) {
  block.windowed ? propose_within<true>(block, count) : propose_within<false>(block, count);
}

LaneSet thin(const DirectBlock& block, std::size_t count) {
  in_packs(count, [&]<std::size_t U>(Width<U>, std::size_t first) EPIJUMP_INLINE_LAMBDA {
    const Lanes own{block.own + first};
    const Pack<U> total = add_rates<U>(block, first);
    Pack<U> pick;
    EPIJUMP_EACH(u) {
      pick[u] = own.get(Row::pick, u);
      own.set(Row::jumps, own.get(Row::jumps, u) + one_if(pick[u] < total[u]), u);
      if (block.windowed) own.adapt_window(pick[u], total[u], u);
    }
    select_jumps(block, first, pick, block.transitions);
  });
  return needing_attention<false>(block, count);
}

/// The rates of a lone run, read from the block.
class RatesInRows {
 public:
  HWY_INLINE RatesInRows(const DirectBlock& block, const VectorEvaluator& tape, std::size_t lane)
      : block_(block), tape_(tape), lane_(lane) {}

  HWY_INLINE std::span<const double> partial_sums() {
    tape_.run(lane_ + 1);
    work_out_sums<1>(block_, lane_ / lanes * lanes);
    double total = 0;
    double* sum = block_.partial;
#pragma GCC unroll 4
    for (const DirectBlock::Rate& rate : block_.rates)
      *sum++ = total = mul_add(rate.a ? rate.k * rate.a[lane_] : rate.k, rate.b[lane_], total);
    return {block_.partial, sum};
  }
  HWY_INLINE bool flagged() const { return block_.flag && block_.flag[lane_] != 0; }
  HWY_INLINE void jump(std::size_t /*transition*/) {}

 private:
  const DirectBlock& block_;
  const VectorEvaluator& tape_;
  std::size_t lane_;
};

/// The same for N rates that need no tape. Each event waits for the one before, and this keeps memory off that chain.
template <std::size_t N>
class RatesInRegisters {
 public:
  HWY_INLINE RatesInRegisters(const DirectBlock& block, const VectorEvaluator& /*tape*/, std::size_t lane)
      : changes_(block.factor_changes.data()) {
#pragma GCC unroll 8
    for (std::size_t j = 0; j < N; ++j) {
      const auto [k, a, b] = block.rates[j];
      k_[j] = k;
      a_[j] = a ? a[lane] : 1;
      b_[j] = b[lane];
    }
  }

  HWY_INLINE std::array<double, N> partial_sums() const {
    std::array<double, N> sums;
    double total = 0;
#pragma GCC unroll 8
    for (std::size_t j = 0; j < N; ++j) sums[j] = total = mul_add(k_[j] * a_[j], b_[j], total);
    return sums;
  }
  HWY_INLINE bool flagged() const { return false; }
  HWY_INLINE void jump(std::size_t transition) {
    const double* change = changes_ + 2 * N * transition;
#pragma GCC unroll 8
    for (std::size_t j = 0; j < N; ++j) {
      a_[j] += change[2 * j];
      b_[j] += change[2 * j + 1];
    }
  }

 private:
  const double* changes_;
  double k_[N], a_[N], b_[N];
};

template <class Rates>
int run_lane(const DirectBlock& block, const VectorEvaluator& tape, std::size_t lane, int most) {
  double* const state = block.state + lane;
  const double limit = block.row(Row::limit)[lane];
  const std::size_t width = block.codes->width;
  const JumpCodes::Change* changes = block.codes->changes.data();
  Clock clock{block.row(Row::time)[lane], block.row(Row::excess)[lane]};
  Stream stream = block.streams->get(lane);
  Rates rates(block, tape, lane);
  int made = 0;
  for (; made < most; ++made) {
    const auto partial = rates.partial_sums();
    const double total = partial.back();
    const EventDraw draw(stream.peek());
    Clock next = clock;
    next.advance(draw.wait / (draw.per * total));
    if (!(next.time < limit && total < INFINITY) || rates.flagged()) break;
    stream();
    clock = next;
    const double pick = draw.pick(total);
    std::size_t j = 0;
    const std::size_t compared = partial.size() - 1;
#pragma GCC unroll 8
    for (std::size_t k = 0; k < compared; ++k) j += pick >= partial[k];
    rates.jump(j);
    for (const auto [offset, amount] : std::span(changes + j * width, width)) state[offset] += amount;
  }
  block.row(Row::time)[lane] = clock.time;
  block.row(Row::excess)[lane] = clock.excess;
  block.streams->set(lane, stream);
  return made;
}

int run_alone(const DirectBlock& block, const VectorEvaluator& tape, std::size_t lane, int most) {
  constexpr std::array kinds{run_lane<RatesInRows>, run_lane<RatesInRegisters<1>>, run_lane<RatesInRegisters<2>>,
                             run_lane<RatesInRegisters<3>>, run_lane<RatesInRegisters<4>>};
  static_assert(kinds.size() == DirectBlock::most_in_registers + 1);
  return kinds[block.factor_changes.empty() ? 0 : block.transitions](block, tape, lane, most);
}

/// Over U vectors, with no loop left to pay for.
template <std::size_t U>
HWY_INLINE void jump_in(const DirectBlock& block, std::size_t first) {
  const double* codes = block.chosen + first;
  double* const state = block.state + first;
  for (const auto& fields : block.codes->fields) {
    for (const JumpCodes::Field& field : fields) {
      const V mask = from_bits(word(field.mask));
      const V zero = all(field.zero);
      const V unit = all(field.unit);
      double* count = state + field.slot * block_lanes;
#pragma GCC unroll 16
      for (std::size_t i = 0; i < U * lanes; i += lanes)
        store(mul_add(hn::And(load(codes + i), mask) - zero, unit, load(count + i)), count + i);
    }
    codes += block_lanes;
  }
}

/// `fixed` is the table's width, or 0.
template <std::size_t fixed>
void jump_from_table(const DirectBlock& block, std::size_t count) {
  const std::size_t width = fixed > 0 ? fixed : block.codes->width;
  const JumpCodes::Change* const changes = block.codes->changes.data();
  const double* const codes = block.chosen;
  double* const state = block.state;
#pragma GCC unroll 4
  for (std::size_t i = 0; i < count; ++i) {
    for (const auto [offset, amount] : std::span(changes + std::bit_cast<std::uint64_t>(codes[i]), width))
      state[offset + i] += amount;
  }
}

void jump(const DirectBlock& block, std::size_t count) {
  if (block.codes->from_table) return (block.codes->width == 2 ? jump_from_table<2> : jump_from_table<0>)(block, count);
  if (count == block_lanes) return jump_in<block_lanes / lanes>(block, 0);
  in_packs(count, [&]<std::size_t U>(Width<U>, std::size_t first) EPIJUMP_INLINE_LAMBDA { jump_in<U>(block, first); });
}

DirectKernels kernels() { return {lanes, run_alone, choose, propose, thin, jump}; }

}  // namespace epijump::detail::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace epijump::detail::engine {

DirectKernels direct_kernels() { return EPIJUMP_DISPATCH(kernels)(); }

}  // namespace epijump::detail::engine
#endif
