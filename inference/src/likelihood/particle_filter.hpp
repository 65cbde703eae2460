// The bootstrap filter (Gordon, Salmond and Smith, 1993), with systematic resampling at every row.
#pragma once

#include <deque>

#include "engine/observed_process.hpp"
#include "likelihood/watch.hpp"

namespace epijump::detail::inference {

struct FilterPlan {
  std::span<const double> start;
  std::size_t particles;
  std::uint64_t key;
  int threads = 1;
  bool keeps_ancestry = false;
  /// For iterated filtering: room after each state, and what is done to particles before they advance to a stage.
  std::size_t extra = 0;
  std::function<void(std::size_t stage, std::size_t first, States, int thread)> perturb{};
};

/// The result depends on the plan, but not on its threads. Memory is kept from one run to the next.
class ParticleFilter {
 public:
  ParticleFilter(const ObservedProcess& process, Watch& watch) : process_(process), watch_(watch) {}

  /// Throws RunError, or InputError if the particles do not fit into memory.
  FilterResult run(const FilterPlan& plan, Monitor& monitor);

  /// After a run that was not lost: one of the equally likely particles at the last row.
  std::span<const double> particle(std::size_t k) const { return {&current_[ancestors_[k] * stride_], stride_}; }
  /// With `keeps_ancestry`: for each stage, the key with which that particle's ancestor advanced to it.
  std::vector<std::uint64_t> lineage(std::size_t k) const;

  ProcessRunner& runner(int thread = 0);

 private:
  /// Neighbouring particles that one thread moves and weighs at a time.
  struct Chunk {
    std::size_t first, count;
    double log_scale = 0;  ///< Its weights are multiples of the exponential of this.
    double sum = 0;
    double squares = 0;
    double work = 0;
    std::vector<std::string> warnings{};
  };

  void prepare(const FilterPlan& plan);
  void propagate(const FilterPlan& plan, std::size_t stage, Chunk& chunk, int thread, double work_limit);
  void resample(double largest, double total, double uniform);
  std::uint64_t key_of(std::size_t stage) const;

  const ObservedProcess& process_;
  Watch& watch_;
  std::deque<ProcessRunner> runners_;
  std::uint64_t key_ = 0;
  std::size_t stride_ = 0;
  std::vector<Chunk> chunks_;
  std::vector<double> current_, next_;
  std::vector<double> weights_;  ///< Cumulative within each chunk.
  std::vector<std::uint32_t> ancestors_;
  std::vector<std::vector<std::uint32_t>> ancestry_;
};

}  // namespace epijump::detail::inference
