// What one task needs in order to find likelihoods.
#pragma once

#include "engine/archive.hpp"
#include "likelihood/coordinates.hpp"
#include "likelihood/particle_filter.hpp"
#include "models/digest.hpp"

namespace epijump::detail::engine {
inline void transfer(Archive& archive, Precision& x) { archive(x.particles, x.digits, x.rough); }
}  // namespace epijump::detail::engine

namespace epijump::detail::inference {

/// The source of the random numbers for one purpose.
template <class... Parts>
std::uint64_t key_for(std::uint64_t seed, const std::string& purpose, const Parts&... parts) {
  return Digest()(seed, purpose, parts...).value();
}

struct Estimate : FilterResult {
  std::string failure{};  ///< Why the model could not be run, in which case the likelihood counts as zero.

  friend void transfer(Archive& archive, Estimate& x) {
    archive(x.log_likelihood, x.shares, x.ess, x.work, x.digits, x.warnings, x.failure);
  }
};

class Worker {
 public:
  Worker(const ObservedProcess& observed, Watch& shared)
      : process(observed), watch(shared), coordinates(observed), filter(observed, shared) {}

  /// Throws RunError or Unsupported.
  FilterResult likelihood(std::span<const double> values, const Precision& precision, std::uint64_t key,
                          Monitor& monitor);
  /// The same, with a failure in place of those.
  Estimate estimate(std::span<const double> values, const Precision& precision, std::uint64_t key, double work_limit);
  /// For a task that can tell how far it is.
  void report(double fraction);

  const ObservedProcess& process;
  Watch& watch;
  Coordinates coordinates;
  ParticleFilter filter;
  int threads = 1;
  double reported = 0;
};

/// A task is plain data that `run` completes. The outcome depends on that data and the problem alone, so a task can be
/// done on any thread or rank, or be taken from a checkpoint.
struct Evaluation {
  static constexpr const char* kind = "evaluation";

  std::vector<double> values;
  Precision precision;
  std::uint64_t key = 0;
  double work_limit = INFINITY;
  bool must_run = false;  ///< Whether a failure is thrown.
  Estimate estimate{};

  void run(Worker& worker);

  friend void transfer(Archive& archive, Evaluation& x) {
    archive(x.values, x.precision, x.key, x.work_limit, x.must_run, x.estimate);
  }
};

/// The logarithm of the mean of the exponentials, with its standard error if there are several.
struct LogMean {
  explicit LogMean(std::span<const double> logarithms);

  double value;
  std::optional<double> se;
};

std::vector<double> log_likelihoods(std::span<const Evaluation> evaluations);

}  // namespace epijump::detail::inference
