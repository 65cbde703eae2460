#include "methods/leap/migration.hpp"

#include <algorithm>
#include <boost/random/exponential_distribution.hpp>
#include <cmath>
#include <numeric>
#include <utility>

namespace epijump::detail::engine {
namespace {

/// Links are drawn in batches that fit the first-level cache.
constexpr std::size_t batch = 1024;
/// A link that expects fewer people than this is not worth a draw of its own.
constexpr double light_link = 0.15;
/// Links get a count each if a group expects a traveller for so many of them.
constexpr double links_per_traveller = 3;
/// Splitting a group's travellers in bulk costs as much as letting so many choose: for each link, and to begin with.
constexpr double choices_per_link = 8;
constexpr double choices_per_split = 64;

std::size_t row_size(const Coupling& matrix, std::size_t label) {
  return matrix.starts()[label + 1] - matrix.starts()[label];
}

std::size_t longest_row(const Coupling& matrix) {
  std::size_t longest = 0;
  for (std::size_t label = 0; label < matrix.labels(); ++label) longest = std::max(longest, row_size(matrix, label));
  return longest;
}

}  // namespace

Migration::Migration(const Coupling& destinations, const AliasTables& aliases, std::vector<Travellers> kinds,
                     std::size_t groups, Law law, std::span<const LinkPairs> pairs)
    : destinations_(destinations),
      aliases_(aliases),
      kinds_(std::move(kinds)),
      groups_(groups),
      law_(law),
      crowds_(destinations, pairs, kinds_, groups),
      group_means_(kinds_.size(), groups),
      arrived_(kinds_.size(), groups),
      totals_(1, groups),
      links_(3, batch + longest_row(destinations)),
      heavy_(kinds_.size() * groups) {}

// Crowds go first. For the others there are three ways to the same law, each where it is cheapest: a count for each
// link, if there are many travellers and plenty more at home; otherwise a count for the group, whose people then choose
// one by one, or are split in bulk.
void Migration::move(Streams& streams, Stream& stream) {
  std::fill_n(arrived_[0], arrived_.rows() * arrived_.stride(), 0.0);
  for (std::size_t kind = 0; kind < kinds_.size(); ++kind)
    std::copy_n(kinds_[kind].leaving, groups_, group_means_[kind]);
  crowds_.move(arrived_, group_means_, streams);
  // All kinds leave a group while its links are in the cache.
  for (std::size_t g = 0; g < groups_; ++g) {
    const auto links = static_cast<double>(row_size(destinations_, destinations_.label_of(g)));
    for (std::size_t kind = 0; kind < kinds_.size(); ++kind) {
      const double mean = group_means_[kind][g];
      const double count = kinds_[kind].counts[g];
      const bool many = links_per_traveller * mean > links && has_plenty(count, mean);
      // What is left of a person under sde leaves in one piece, at the rate of a whole one.
      group_means_[kind][g] = many || count == 0 ? 0 : count < 1 ? mean / count : mean;
      if (many) by_link(kind, g, stream);
      if (waiting_links_ >= batch) send_along_links(streams);
    }
  }
  send_along_links(streams);
  for (std::size_t kind = 0; kind < kinds_.size(); ++kind) {
    by_group(kind, streams, stream);
    for (std::size_t g = 0; g < groups_; ++g) kinds_[kind].counts[g] += arrived_[kind][g];
  }
}

void Migration::by_link(std::size_t kind, std::size_t group, Stream& stream) {
  const std::size_t label = destinations_.label_of(group);
  const std::size_t links = row_size(destinations_, label);
  const std::size_t stride = destinations_.stride();
  const double* shares = destinations_.values().data() + destinations_.starts()[label];
  const double mean = kinds_[kind].leaving[group];
  std::size_t heavy = heavy_[group * kinds_.size() + kind];
  while (heavy < links && shares[heavy] * mean > light_link) ++heavy;
  while (heavy > 0 && !(shares[heavy - 1] * mean > light_link)) --heavy;
  heavy_[group * kinds_.size() + kind] = heavy;

  double* link_means = links_[0] + waiting_links_;
#pragma omp simd
  for (std::size_t e = 0; e < heavy; ++e) link_means[e] = shares[e] * mean;
  waiting_.push_back({kind, group, heavy});
  waiting_links_ += heavy;
  if (heavy == links) return;

  // The light links are laid end to end, and a Poisson process along them marks the travellers.
  const std::uint32_t* to = destinations_.columns().data() + destinations_.starts()[label];
  double* arrived = arrived_[kind] + (group - label * stride);
  double count = kinds_[kind].counts[group];
  const auto next_gap = [&, spacing = 1 / mean] {
    return boost::random::exponential_distribution<>()(stream) * spacing;
  };
  double mark = next_gap();
  double end = 0;
  for (std::size_t e = heavy; e < links; ++e) {
    for (end += shares[e]; mark < end && count >= 1; mark += next_gap()) {
      --count;
      ++arrived[to[e] * stride];
    }
  }
  kinds_[kind].counts[group] = count;
}

void Migration::send_along_links(Streams& streams) {
  sample(law_, streams, links_[0], links_[0], links_[1], std::exchange(waiting_links_, 0));
  const double* drawn = links_[1];
  const std::size_t stride = destinations_.stride();
  for (const auto [kind, group, links] : waiting_) {
    const std::size_t label = destinations_.label_of(group);
    const std::uint32_t* to = destinations_.columns().data() + destinations_.starts()[label];
    double* arrived = arrived_[kind] + (group - label * stride);
    double& count = kinds_[kind].counts[group];
    double gone = 0;
    for (std::size_t e = 0; e < links; ++e) {
      arrived[to[e] * stride] += drawn[e];
      gone += drawn[e];
    }
    // The margin left at home makes an overdraft a one in 1e15 event.
    for (std::size_t e = 0; gone > count && e < links; ++e) {
      arrived[to[e] * stride] -= drawn[e];
      gone -= drawn[e];
    }
    count -= gone;
    drawn += links;
  }
  waiting_.clear();
}

void Migration::by_group(std::size_t kind, Streams& streams, Stream& stream) {
  double* counts = kinds_[kind].counts;
  double* arrived = arrived_[kind];
  sample(law_, streams, group_means_[kind], group_means_[kind], totals_[0], groups_);
  for (std::size_t g = 0; g < groups_; ++g) {
    const double people = std::min(totals_[0][g], counts[g]);
    if (!(people > 0)) continue;
    counts[g] -= people;
    send(g, people, arrived, streams, stream);
  }
}

void Migration::send(std::size_t group, double people, double* arrived, Streams& streams, Stream& stream) {
  const auto links = static_cast<double>(row_size(destinations_, destinations_.label_of(group)));
  double left = people;
  if (people > choices_per_link * links + choices_per_split) {
    split(group, std::floor(people), arrived, streams);
    left -= std::floor(people);
  }
  for (; left > 0; --left) arrived[aliases_.pick(group, stream())] += std::min(left, 1.0);
}

// A multinomial draw by halving: each round splits every stretch of the row in two with one vector of binomials.
void Migration::split(std::size_t group, double people, double* arrived, Streams& streams) {
  const std::size_t label = destinations_.label_of(group);
  const std::size_t links = row_size(destinations_, label);
  const double* shares = &destinations_.values()[destinations_.starts()[label]];
  double* counts = links_[0];
  double* chances = links_[1];
  double* lower = links_[2];
  counts[0] = people;
  for (std::size_t width = std::bit_ceil(links); width > 1; width /= 2) {
    const std::size_t stretches = (links + width - 1) / width;
    const auto share = [&](std::size_t from, std::size_t size) {
      return std::accumulate(shares + from, shares + std::min(from + size, links), 0.0);
    };
    for (std::size_t s = 0; s < stretches; ++s) chances[s] = share(s * width, width / 2) / share(s * width, width);
    sample(Law::binomial, streams, counts, chances, lower, stretches);
    for (std::size_t s = stretches; s-- > 0;) {
      counts[2 * s + 1] = counts[s] - lower[s];
      counts[2 * s] = lower[s];
    }
  }
  destinations_.for_row(group, [&](std::size_t to, double) { arrived[to] += *counts++; });
}

}  // namespace epijump::detail::engine
