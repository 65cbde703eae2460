#include "engine/simulation.hpp"
#include "random/streams.hpp"
#include "simd/sparse_product.hpp"
#include "simd/vector_evaluator.hpp"

namespace epijump::test {
namespace {

bool same_bits(double a, double b) {
  return std::isnan(a) ? std::isnan(b) : a == b && std::signbit(a) == std::signbit(b);
}

}  // namespace

TEST_CASE("a chain, and the steps that stand in for it, give the bits of the scalar operations") {
  using detail::engine::NodeId;
  using detail::engine::Op;
  constexpr std::size_t size = detail::engine::block_lanes;
  constexpr std::array ops{Op::negate, Op::sqrt, Op::abs,  Op::add,        Op::subtract, Op::multiply, Op::divide,
                           Op::min,    Op::max,  Op::less, Op::less_equal, Op::equal,    Op::select};
  detail::engine::Stream stream(5);
  const detail::engine::Rows rows(3, size);
  for (std::size_t i = 0; i < 3 * size; ++i) rows[i % 3][i / 3] = i % 17 == 0 ? NAN : 4 * stream.uniform() - 2;
  for (const auto& target : detail::engine::vector_targets()) {
    detail::engine::use_vector_target(target);
    for (int trial = 0; trial < 200; ++trial) {
      detail::engine::Graph graph;
      std::vector<NodeId> nodes{graph.constant(trial % 2 == 0 ? 0.7 : 0), graph.variable(0), graph.variable(1),
                                graph.variable(2)};
      std::vector<NodeId> roots;
      const auto any_node = [&] {
        return nodes[std::array{nodes.size() - 1, 0UL, stream() % nodes.size()}[stream() % 3]];
      };
      // Some tapes are long enough to be cut into stretches.
      for (int k = 0; k < (trial % 40 == 0 ? 2000 : 12); ++k) {
        const std::array operands{any_node(), any_node(), any_node()};
        const NodeId node = graph.make(ops[stream() % ops.size()], operands[0], operands[1], operands[2]);
        if (!std::isnan(graph[node].value)) nodes.push_back(node);
        if (k % 4 == 3) roots.push_back(nodes.back());
      }
      const detail::engine::VectorEvaluator chained(detail::engine::Tape(graph, roots, 3), size, rows.pointers(),
                                                    nullptr, true);
      detail::engine::GroupEvaluator plain(graph, roots, 3);
      const std::size_t columns = trial % 3 == 0 ? size / 2 : size;
      chained.run(columns);
      for (std::size_t i = 0; i < columns; ++i) {
        plain.run(0, 0, rows[0] + i, rows.stride());
        for (std::size_t k = 0; k < roots.size(); ++k) {
          if (!same_bits(chained[k][i], plain[k]))
            FAIL(target << ", trial " << trial << ": " << chained[k][i] << ", not " << plain[k]);
        }
      }
    }
  }
  detail::engine::use_vector_target(detail::engine::vector_targets()[0]);
  SUCCEED();
}

TEST_CASE("products with several vectors at once are those with each alone") {
  constexpr std::size_t labels = 13;
  constexpr std::size_t groups = 6 * labels;
  const std::size_t vectors = GENERATE(1, 3, 6);
  detail::engine::Stream stream(6);
  std::vector<Link> links;
  for (int k = 0; k < 100; ++k) links.push_back({stream() % (labels - 1), stream() % labels, stream.uniform()});
  const detail::engine::Coupling matrix(links, labels, GENERATE(1, 3), groups);
  const detail::engine::Rows x(vectors, groups);
  const detail::engine::Rows y(vectors, groups);
  std::vector<detail::engine::Coupling::Pair> pairs;
  for (std::size_t k = 0; k < vectors; ++k) {
    std::generate_n(x[k], groups, [&] { return stream.uniform(); });
    pairs.push_back({x[k], y[k]});
  }
  for (const auto& target : detail::engine::vector_targets()) {
    detail::engine::use_vector_target(target);
    detail::engine::multiply_together(matrix, pairs, groups);
    for (std::size_t i = 0; i < vectors * groups; ++i)
      REQUIRE(y[i / groups][i % groups] == matrix.dot(i % groups, x[i / groups]));
  }
  detail::engine::use_vector_target(detail::engine::vector_targets()[0]);
}

}  // namespace epijump::test
