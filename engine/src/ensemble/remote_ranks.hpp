// Rank 0's side of an ensemble that is shared among processes.
#pragma once

#include "engine/cluster.hpp"
#include "ensemble/chunk.hpp"

namespace epijump::detail::engine {

/// Rank 0's side of one job. Rank r takes chunks first + r, first + r + ranks, and so on.
class RemoteRanks {
 public:
  RemoteRanks(Cluster& cluster, const Job& job, const Options& options, const Chunking& chunking, std::int64_t first,
              double work_limit);
  /// Stops the other ranks and waits for them.
  ~RemoteRanks();

  /// Passes on their warnings, and throws if one of them has failed.
  std::vector<Chunk> collect(Monitor& monitor);
  void merged_up_to(std::int64_t chunk);

 private:
  Cluster& cluster_;
  std::int64_t announced_;
};

}  // namespace epijump::detail::engine
