// Several chains: a warm-up in which they learn their kernel together, and then draws with that kernel fixed.
#pragma once

#include "fit/chain.hpp"
#include "fit/search.hpp"

namespace epijump::detail::inference {

class Sampler {
 public:
  Sampler(FitJob& job, const Search& found);

  void warm_up(std::int64_t steps);
  /// Goes on until each chain has its draws, one for every `thin` steps. That may be twice the last call's.
  void sample(std::int64_t thin);

  const std::vector<Chain>& chains() const { return chains_; }
  /// For each chain.
  const std::vector<std::vector<Position>>& kept() const { return kept_; }
  const Tuned& tuned() const { return tuned_; }
  /// The steps for each independent draw, as the end of the warm-up showed it.
  double autocorrelation_time() const { return autocorrelation_time_; }

 private:
  void begin_window();
  void run_chains(std::int64_t last_step, bool adapts, Stretch stretch);
  void rejoin_stragglers();
  void learn_kernel();
  void retune(double progress);
  void measure_autocorrelation();

  FitJob& job_;
  Tuned tuned_;
  Kernel kernel_;
  std::vector<Chain> chains_;
  std::vector<std::vector<Position>> kept_;
  int window_ = 0;
  std::int64_t thin_ = 1;
  bool sampling_ = false;
  std::uint64_t sample_key_ = 0;  ///< Tells this sample from others in the checkpoint.
  double autocorrelation_time_ = 1;
};

}  // namespace epijump::detail::inference
