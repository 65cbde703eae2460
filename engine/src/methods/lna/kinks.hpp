// Watches the places where a rate bends sharply: min, max and abs of the counts.
#pragma once

#include "engine/monitor.hpp"
#include "methods/lna/surface_noise.hpp"

namespace epijump::detail::engine {

/// The approximation sees only the slope on the mean's side, so it fails where runs linger on both.
class Kinks {
 public:
  Kinks(const System& system, Monitor& monitor);

  bool empty() const { return channels_.empty(); }
  /// Warns the first time that they do.
  void watch(double t, std::span<const double> state, std::span<const double> drift,
             const SurfaceNoise::ReadOnly& covariance);

 private:
  const System& system_;
  Monitor& monitor_;
  std::vector<std::size_t> channels_;  ///< Of each kink.
  std::optional<Evaluator> functions_;
  std::optional<SparseSlopes> slopes_;
};

}  // namespace epijump::detail::engine
