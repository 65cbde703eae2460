// IF2 (Ionides, Nguyen, Atchadé, Stoev and King, 2015): a filter in which the parameters of each particle take a
// random walk. Over many passes with ever smaller steps, the swarm gathers at the maximum of the likelihood.
#pragma once

#include "fit/normal.hpp"
#include "likelihood/worker.hpp"

namespace epijump::detail::inference {

/// A task: one pass over the data.
struct FilteringPass {
  static constexpr const char* kind = "iterated filtering";

  std::vector<double> swarm;  ///< A point for each particle. It stays as it was if the filter is lost or fails.
  Normal shape;
  double spread = 0;  ///< Of the whole pass's walk, in the sds of `shape`.
  std::uint64_t key = 0;
  double work_limit = INFINITY;
  bool moved = false;

  void run(Worker& worker);
  Point centre() const;

  friend void transfer(Archive& archive, FilteringPass& x) {
    archive(x.swarm, x.shape, x.spread, x.key, x.work_limit, x.moved);
  }
};

}  // namespace epijump::detail::inference
