// Travel over half a leap, in whole people.
#pragma once

#include "methods/leap/crowd_travel.hpp"
#include "random/alias.hpp"
#include "random/samplers.hpp"
#include "simd/rows.hpp"

namespace epijump::detail::engine {

/// Holds scratch space, so each thread needs its own.
class Migration {
 public:
  using Travellers = engine::Travellers;

  /// `law` is poisson or hybrid. Given `pairs`, crowds travel as net flows.
  Migration(const Coupling& destinations, const AliasTables& aliases, std::vector<Travellers> kinds, std::size_t groups,
            Law law, std::span<const LinkPairs> pairs = {});

  void move(Streams& streams, Stream& stream);
  /// Shares people who have left a group among its destinations, and adds them to `arrived`.
  void send(std::size_t group, double people, double* arrived, Streams& streams, Stream& stream);

 private:
  /// The heavy links of one compartment in one group, which are waiting to be drawn.
  struct Waiting {
    std::size_t kind, group, links;
  };

  void by_link(std::size_t kind, std::size_t group, Stream& stream);
  void send_along_links(Streams& streams);
  void by_group(std::size_t kind, Streams& streams, Stream& stream);
  void split(std::size_t group, double people, double* arrived, Streams& streams);

  const Coupling& destinations_;
  const AliasTables& aliases_;
  std::vector<Travellers> kinds_;
  std::size_t groups_;
  Law law_;
  CrowdTravel crowds_;
  Rows group_means_, arrived_;  ///< A row for each kind.
  Rows totals_, links_;
  std::vector<std::uint32_t> heavy_;  ///< How many links were heavy last time: where to start looking.
  std::vector<Waiting> waiting_;
  std::size_t waiting_links_ = 0;
};

}  // namespace epijump::detail::engine
