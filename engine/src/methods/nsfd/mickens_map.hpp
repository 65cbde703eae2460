// Mickens' nonstandard scheme: each rate is written (rate / source)(x[n]) * source[n + 1], and the linear system is
// solved. It is positive, and has the ODE's equilibria, for every step.
#pragma once

#include "engine/namespace.hpp"
#include "models/system.hpp"
#include "models/tape.hpp"

namespace epijump::detail::engine {

/// Each channel must have at most one source. Holds scratch space, so each thread needs its own.
class MickensMap {
 public:
  explicit MickensMap(const Kinetics& kinetics);

  /// Moves a whole state from t to t + h. Returns false, leaving it as it was, if a rate is negative or not finite.
  /// Throws RunError if the step has no positive solution, as when a cycle of transitions multiplies people.
  bool step(double t, double h, std::span<double> state);

 private:
  /// x[to] gains weight * x[from], at the new step.
  struct Gain {
    std::size_t to, from;
    double weight;
  };

  void eliminate(std::span<double> x) const;
  void iterate(std::span<double> x) const;

  const Kinetics& kinetics_;
  std::vector<std::optional<std::size_t>> sources_;
  std::optional<Evaluator> per_capita_;
  std::vector<double> diagonal_;
  std::vector<Gain> gains_;
};

}  // namespace epijump::detail::engine
