// Metropolis-Hastings on a likelihood or its unbiased estimate (Andrieu, Doucet and Holenstein, 2010).
#pragma once

#include "fit/normal.hpp"
#include "likelihood/worker.hpp"

namespace epijump::detail::inference {

/// Each step is a random walk shaped like `shape`, or else an independent draw of a Student law around its mean.
struct Kernel {
  Normal shape;
  double independent_share = 0;
  Precision precision;
  double work_limit = INFINITY;

  friend void transfer(Archive& archive, Kernel& x) {
    archive(x.shape, x.independent_share, x.precision, x.work_limit);
  }
};

struct Position {
  Point point;
  double log_likelihood = -INFINITY;

  friend void transfer(Archive& archive, Position& x) { archive(x.point, x.log_likelihood); }
};

/// The proposals of one kind.
struct MoveCount {
  double tried = 0;
  double accepted = 0;
  double squared_jumps = 0;

  MoveCount operator+(const MoveCount& other) const {
    return {tried + other.tried, accepted + other.accepted, squared_jumps + other.squared_jumps};
  }

  friend void transfer(Archive& archive, MoveCount& x) { archive(x.tried, x.accepted, x.squared_jumps); }
};

/// A chain within one window of the warm-up, or while it samples.
struct Chain {
  Position position;
  double log_scale = 0;  ///< Of the random walk.
  std::int64_t steps = 0;
  std::int64_t rejections_in_a_row = 0;
  MoveCount walks{}, independent{};
  double failures = 0;
  std::string failure{};  ///< The first.

  friend void transfer(Archive& archive, Chain& x) {
    archive(x.position, x.log_scale, x.steps, x.rejections_in_a_row, x.walks, x.independent, x.failures, x.failure);
  }
};

/// A task. A step's random numbers follow from the key and its number, so it does not matter where a run is cut.
struct ChainRun {
  static constexpr const char* kind = "chain";

  Chain chain;
  Kernel kernel;
  std::uint64_t key = 0;
  std::int64_t last_step = 0;
  std::int64_t thin = 1;
  bool adapts = false;  ///< The draws are then not exactly of the posterior.
  std::vector<Position> kept{};

  void run(Worker& worker);

  friend void transfer(Archive& archive, ChainRun& x) {
    archive(x.chain, x.kernel, x.key, x.last_step, x.thin, x.adapts, x.kept);
  }
};

}  // namespace epijump::detail::inference
