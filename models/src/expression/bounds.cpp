#include <limits>
#include <numbers>

#include "models/calculus.hpp"

namespace epijump::detail::models {
namespace {

/// The rules of interval arithmetic, each building the two ends of its result.
class Intervals {
 public:
  explicit Intervals(Graph& graph) : g_(graph), zero_(graph.constant(0)), one_(graph.constant(1)) {}

  Range of(const Node& node, Range a, Range b, Range c) {
    const Op op = node.op;
    switch (op) {
      case Op::negate: return {g_.make(op, a.high), g_.make(op, a.low)};
      case Op::log:
      case Op::factorial:
      case Op::sqrt: return {g_.make(op, clipped(a.low)), g_.make(op, a.high)};
      case Op::sin: return wave(op, a, 0.25);
      case Op::cos: return wave(op, a, 0);
      case Op::abs: return magnitude(a);
      case Op::mix: return mix(node.index, a);
      case Op::subtract: return {g_.subtract(a.low, b.high), g_.subtract(a.high, b.low)};
      case Op::multiply:
        if (node.operands[0] == node.operands[1]) a = b = magnitude(a);
        return product(a, b);
      case Op::divide: return quotient(a, b);
      case Op::power: return power(a, b);
      case Op::drop_residue: return rising(op, a, magnitude(b));
      case Op::less:
      case Op::less_equal: return {g_.make(op, a.high, b.low), g_.make(op, a.low, b.high)};
      case Op::equal:
        return {both(at_most(a.high, b.low), at_most(b.high, a.low)),
                both(at_most(a.low, b.high), at_most(b.low, a.high))};
      case Op::both:
      case Op::either: return rising(op, truth(a), truth(b));
      case Op::select: {
        const Range holds = truth(a);
        return {select(holds.low, b.low, select(holds.high, g_.make(Op::min, b.low, c.low), c.low)),
                select(holds.low, b.high, select(holds.high, g_.make(Op::max, b.high, c.high), c.high))};
      }
      default: return rising(op, a, b);
    }
  }

 private:
  NodeId select(NodeId a, NodeId b, NodeId c) { return g_.make(Op::select, a, b, c); }
  NodeId both(NodeId a, NodeId b) { return g_.make(Op::both, a, b); }
  NodeId at_most(NodeId a, NodeId b) { return g_.make(Op::less_equal, a, b); }
  NodeId clipped(NodeId a) { return g_[a].nonnegative ? a : g_.make(Op::max, a, zero_); }
  bool nonnegative(Range a) const { return g_[a.low].nonnegative; }
  Range rising(Op op, Range a, Range b) { return {g_.make(op, a.low, b.low), g_.make(op, a.high, b.high)}; }

  Range unbounded_if(NodeId condition, Range otherwise) {
    constexpr double infinity = std::numeric_limits<double>::infinity();
    return {select(condition, g_.constant(-infinity), otherwise.low),
            select(condition, g_.constant(infinity), otherwise.high)};
  }

  /// For an operation that is monotone in each operand.
  Range corners(Op op, Range a, Range b) {
    const auto extreme = [&](Op pick) {
      const auto pair = [&](NodeId x, NodeId y) { return x == y ? x : g_.make(pick, x, y); };
      const auto along = [&](NodeId x) {
        const NodeId first = g_.make(op, x, b.low);
        return pair(first, g_.make(op, x, b.high));
      };
      const NodeId first = along(a.low);
      return pair(first, along(a.high));
    };
    return {extreme(Op::min), extreme(Op::max)};
  }

  Range magnitude(Range a) {
    if (nonnegative(a)) return a;
    return {g_.make(Op::max, clipped(a.low), g_.make(Op::negate, a.high)),
            g_.make(Op::max, g_.make(Op::abs, a.low), g_.make(Op::abs, a.high))};
  }

  Range truth(Range a) {
    const Range size = magnitude(a);
    return {g_.make(Op::less, zero_, size.low), g_.make(Op::less, zero_, size.high)};
  }

  bool only_scales(Range a) const { return a.low == a.high && nonnegative(a); }

  Range product(Range a, Range b) {
    const bool keeps_order = (nonnegative(a) && nonnegative(b)) || only_scales(a) || only_scales(b);
    return keeps_order ? rising(Op::multiply, a, b) : corners(Op::multiply, a, b);
  }

  Range quotient(Range a, Range b) {
    if ((nonnegative(a) && nonnegative(b)) || only_scales(b))
      return {g_.divide(a.low, b.high), g_.divide(a.high, b.low)};
    const Range ends = corners(Op::divide, a, b);
    return nonnegative(b) ? ends : unbounded_if(both(g_.make(Op::less, b.low, zero_), at_most(zero_, b.high)), ends);
  }

  Range power(Range a, Range b) {
    const Node exponent = g_[b.low];
    if (b.low == b.high && exponent.op == Op::constant && std::fmod(exponent.value, 2) == 0) a = magnitude(a);
    const Range ends = corners(Op::power, a, b);
    if (nonnegative(a)) return ends;
    // A power is monotone on each side of zero, so it can only pass its corners at a zero of the base.
    const NodeId crosses = both(g_.make(Op::less, a.low, zero_), at_most(zero_, a.high));
    const Range through_zero =
        unbounded_if(g_.make(Op::less, b.low, zero_), {g_.make(Op::min, ends.low, zero_), ends.high});
    return {select(crosses, through_zero.low, ends.low), select(crosses, through_zero.high, ends.high)};
  }

  /// A sine or cosine whose crest is at `crest` turns.
  Range wave(Op op, Range a, double crest) {
    const NodeId first = g_.make(op, a.low);
    const NodeId last = g_.make(op, a.high);
    const auto passes = [&](double phase) {
      const auto turn = [&](NodeId x) {
        return g_.make(Op::floor, g_.subtract(g_.times(0.5 * std::numbers::inv_pi, x), g_.constant(phase)));
      };
      const NodeId before = turn(a.low);
      return g_.make(Op::less, before, turn(a.high));
    };
    return {select(passes(crest + 0.5), g_.constant(-1), g_.make(Op::min, first, last)),
            select(passes(crest), one_, g_.make(Op::max, first, last))};
  }

  /// Matrices have no negative entries, so mixing keeps the order.
  Range mix(std::size_t matrix, Range a) { return {g_.mix(matrix, a.low), g_.mix(matrix, a.high)}; }

  Graph& g_;
  NodeId zero_, one_;
};

}  // namespace

std::vector<Range> bounds(Graph& graph, std::span<const NodeId> roots,
                          const std::unordered_map<NodeId, Range>& inputs) {
  Intervals intervals(graph);
  std::unordered_map<NodeId, Range> ranges = inputs;
  for (const NodeId id : graph.reachable(roots)) {
    if (ranges.contains(id)) continue;
    const Node node = graph[id];
    Range range{id, id};
    if (arity(node.op) > 0) {
      const Range a = ranges.at(node.operands[0]);
      const Range b = ranges.at(node.operands[1]);
      const Range c = ranges.at(node.operands[2]);
      if (a.low == a.high && b.low == b.high && c.low == c.high) {
        range.low = range.high = graph.remake(node, {a.low, b.low, c.low});
      } else {
        range = intervals.of(node, a, b, c);
      }
    }
    ranges[id] = range;
  }
  std::vector<Range> result;
  for (const NodeId root : roots) result.push_back(ranges.at(root));
  return result;
}

}  // namespace epijump::detail::models
