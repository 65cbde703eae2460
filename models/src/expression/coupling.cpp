#include "models/coupling.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <span>
#include <utility>

namespace epijump::detail::models {

Coupling::Coupling(std::vector<Link> links, std::size_t labels, std::size_t stride, std::size_t groups)
    : starts_(labels + 1), stride_(stride), groups_(groups) {
  // Counting sort by row; rows are then short enough to sort in the cache.
  std::vector<std::size_t> ends(labels + 1);
  for (const Link& link : links) ++ends[link.from + 1];
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<Link> by_row(links.size());
  for (const Link& link : links) by_row[ends[link.from]++] = link;

  std::vector<Link>& merged = links;
  merged.clear();
  std::vector<double> sums(labels);
  for (std::size_t i = 0, begin = 0; i < labels; begin = ends[i++]) {
    const auto row = std::span(by_row).subspan(begin, ends[i] - begin);
    for (const Link& link : row) sums[link.to] += link.value;
    for (const Link& link : row) {
      if (sums[link.to] != 0) merged.push_back({i, link.to, std::exchange(sums[link.to], 0)});
    }
    starts_[i + 1] = merged.size();
    std::sort(merged.begin() + starts_[i], merged.end(),
              [](const Link& a, const Link& b) { return a.value != b.value ? a.value > b.value : a.to < b.to; });
  }
  for (const Link& link : merged) {
    columns_.push_back(static_cast<std::uint32_t>(link.to));
    values_.push_back(link.value);
    nonnegative_ = nonnegative_ && link.value >= 0;
  }
}

std::vector<Link> Coupling::links() const {
  std::vector<Link> all;
  all.reserve(values_.size());
  for (std::size_t i = 0; i < labels(); ++i) {
    for (auto e = starts_[i]; e < starts_[i + 1]; ++e) all.push_back({i, columns_[e], values_[e]});
  }
  return all;
}

Coupling Coupling::transposed() const {
  auto all = links();
  for (Link& link : all) std::swap(link.from, link.to);
  return {std::move(all), labels(), stride_, groups_};
}

double Coupling::dot(std::size_t group, const double* x) const {
  const std::size_t label = label_of(group);
  const std::size_t end = starts_[label + 1];
  x += group - label * stride_;
  const auto with_stride = [&](auto stride) {
    // Four partial sums, so that the additions need not wait for each other.
    double sum[4] = {};
    std::size_t e = starts_[label];
    for (; e + 4 <= end; e += 4) {
#pragma GCC unroll 4
      for (std::size_t k = 0; k < 4; ++k) sum[k] += values_[e + k] * x[columns_[e + k] * stride];
    }
    for (; e < end; ++e) sum[0] += values_[e] * x[columns_[e] * stride];
    return (sum[0] + sum[1]) + (sum[2] + sum[3]);
  };
  return stride_ == 1 ? with_stride(std::integral_constant<std::size_t, 1>()) : with_stride(stride_);
}

void Coupling::multiply(const double* x, double* y) const {
  for (std::size_t g = 0; g < groups_; ++g) y[g] = dot(g, x);
}

}  // namespace epijump::detail::models
