#include <algorithm>
#include <boost/graph/compressed_sparse_row_graph.hpp>
#include <boost/graph/strong_components.hpp>

#include "algebra/matrices.hpp"

namespace epijump::detail::analysis {
namespace {

Sparse without_zeros(Sparse a) {
  a.prune([](Index, Index, double value) { return value != 0; });
  return a;
}

}  // namespace

Sparse sparse(Index rows, Index columns, const Entries& entries) {
  Sparse a(rows, columns);
  a.setFromTriplets(entries.begin(), entries.end());
  return without_zeros(a);
}

Sparse diagonal(const Vector& values) {
  Entries entries;
  for (Index i = 0; i < values.size(); ++i) entries.emplace_back(i, i, values[i]);
  return sparse(values.size(), values.size(), entries);
}

Sparse transposed(const Sparse& a) { return a.transpose(); }
Sparse product(const Sparse& a, const Sparse& b) { return without_zeros(a * b); }
Sparse plus(const Sparse& a, double factor, const Sparse& b) { return without_zeros(a + factor * b); }
Vector product(const Sparse& a, const Vector& x) { return a * x; }
Dense dense(const Sparse& a) { return a; }

Sparse submatrix(const Sparse& a, const Indices& rows, const Indices& columns) {
  Sparse part(std::ssize(rows), std::ssize(columns));
  // The common case of a whole range of rows needs no search.
  const bool range = !rows.empty() && rows.back() - rows.front() + 1 == std::ssize(rows);
  for (Index k = 0; k < part.cols(); ++k) {
    part.startVec(k);
    for (Sparse::InnerIterator entry(a, columns[k]); entry; ++entry) {
      const Index row = range ? entry.row() - rows[0] : std::ranges::lower_bound(rows, entry.row()) - rows.begin();
      if (row < 0 || row >= part.rows() || rows[row] != entry.row() || entry.value() == 0) continue;
      part.insertBack(row, k) = entry.value();
    }
  }
  part.finalize();
  return part;
}

Sparse mapped(const Sparse& a, const std::function<double(Index, Index, double)>& change) {
  Sparse result = without_zeros(a);
  for (Index column = 0; column < result.cols(); ++column) {
    for (Sparse::InnerIterator entry(result, column); entry; ++entry) {
      entry.valueRef() = change(entry.row(), column, entry.value());
    }
  }
  return without_zeros(result);
}

Sparse absolute(const Sparse& a) {
  return mapped(a, [](Index, Index, double value) { return std::abs(value); });
}

void for_entries(const Sparse& a, const std::function<void(Index, Index, double)>& visit) {
  for (Index column = 0; column < a.cols(); ++column) {
    for (Sparse::InnerIterator entry(a, column); entry; ++entry) visit(entry.row(), column, entry.value());
  }
}

Vector gather(const Vector& x, const Indices& positions) {
  Vector part(positions.size());
  for (Index k = 0; k < part.size(); ++k) part[k] = x[positions[k]];
  return part;
}

Vector scatter(Vector x, const Indices& positions, const Vector& values) {
  for (Index k = 0; k < values.size(); ++k) x[positions[k]] = values[k];
  return x;
}

Indices where(Index size, const std::function<bool(Index)>& test) {
  Indices positions;
  for (Index i = 0; i < size; ++i) {
    if (test(i)) positions.push_back(i);
  }
  return positions;
}

std::vector<Indices> strong_components(const Sparse& a) {
  std::vector<std::pair<std::size_t, std::size_t>> arcs;
  for_entries(a, [&](Index row, Index column, double) { arcs.emplace_back(column, row); });
  const boost::compressed_sparse_row_graph<> graph(boost::edges_are_sorted, arcs.begin(), arcs.end(), a.cols());
  std::vector<std::size_t> component(a.cols());
  std::vector<Indices> components(boost::strong_components(
      graph, boost::make_iterator_property_map(component.begin(), get(boost::vertex_index, graph))));
  for (Index i = 0; i < a.cols(); ++i) components[component[i]].push_back(i);
  std::ranges::sort(components);
  return components;
}

Indices downstream(const Sparse& a, const Indices& start) {
  std::vector<bool> seen(a.cols());
  for (Indices waiting = start; !waiting.empty();) {
    const Index next = waiting.back();
    waiting.pop_back();
    if (seen[next]) continue;
    seen[next] = true;
    for (Sparse::InnerIterator entry(a, next); entry; ++entry) waiting.push_back(entry.row());
  }
  return where(a.cols(), [&](Index i) { return seen[i]; });
}

}  // namespace epijump::detail::analysis
