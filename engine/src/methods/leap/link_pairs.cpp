#include "methods/leap/link_pairs.hpp"

#include <algorithm>
#include <boost/pending/disjoint_sets.hpp>
#include <limits>

namespace epijump::detail::engine {
namespace {

/// A share that is positive, but carries nobody.
constexpr float token_share = std::numeric_limits<float>::min();

struct LinkPair {
  std::uint32_t label, other;
  float out, back;
};

/// In the order of `label`, which is the lower of the two.
std::vector<LinkPair> with_reverses(const Coupling& destinations) {
  const auto& starts = destinations.starts();
  std::vector<std::vector<LinkPair>> rows(destinations.labels());
  std::vector<LinkPair> pairs;
  for (std::uint32_t label = 0; label < rows.size(); ++label) {
    for (auto e = starts[label]; e < starts[label + 1]; ++e) {
      const std::uint32_t to = destinations.columns()[e];
      const auto share = static_cast<float>(destinations.values()[e]);
      rows[std::min(label, to)].push_back(label < to ? LinkPair{label, to, share, 0} : LinkPair{to, label, 0, share});
    }
  }
  for (auto& row : rows) {
    std::ranges::sort(row, {}, &LinkPair::other);
    for (const LinkPair& link : row) {
      if (pairs.empty() || pairs.back().label != link.label || pairs.back().other != link.other)
        pairs.push_back({link.label, link.other, 0, 0});
      pairs.back().out += link.out;
      pairs.back().back += link.back;
    }
  }
  return pairs;
}

bool is_two_way(const LinkPair& pair) { return pair.out > 0 && pair.back > 0; }

/// A net flow may run against a one-way link if two-way links join its ends too, for then no count can tell.
void open_ways_back(std::vector<LinkPair>& pairs, std::size_t labels) {
  boost::disjoint_sets_with_storage<> joined(labels);
  for (const LinkPair& pair : pairs) {
    if (is_two_way(pair)) joined.union_set(pair.label, pair.other);
  }
  for (LinkPair& pair : pairs) {
    if (joined.find_set(pair.label) != joined.find_set(pair.other)) continue;
    pair.out = std::max(pair.out, token_share);
    pair.back = std::max(pair.back, token_share);
  }
}

}  // namespace

std::vector<LinkPairs> pair_links(const Coupling& destinations) {
  auto pairs = with_reverses(destinations);
  open_ways_back(pairs, destinations.labels());
  if (2 * std::ranges::count_if(pairs, is_two_way) < std::ssize(pairs)) return {};
  std::vector<LinkPairs> result;
  std::size_t used = 0;
  for (const auto [label, other, out, back] : pairs) {
    if (result.empty() || result.back().label != label || used == LinkPairs::size) {
      result.push_back({label});
      used = 0;
    }
    result.back().others[used] = other;
    result.back().out[used] = out;
    result.back().back[used] = back;
    ++used;
  }
  return result;
}

}  // namespace epijump::detail::engine
