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
  /// Slots from `first_side_slot` on hold the sides of surfaces.
  MickensMap(const Kinetics& kinetics, std::size_t first_side_slot);

  /// Moves a whole state from t to t + h. Returns false, leaving it as it was, if a rate is negative or not finite.
  /// Throws RunError if the step has no positive solution, as when a cycle of transitions multiplies people.
  bool step(double t, double h, std::span<double> state) { return step(t, h, state, state, {}); }
  /// The same with the rates read from `extended`. A switched rate that does not vanish with its source, as in
  /// `if(Stock > 0, 30, 0)`, could never empty it by Mickens' rule. Where `explicit_losses` marks the source, that
  /// part of the rate is taken in full, and it is up to the caller to see that the source stays positive.
  bool step(double t, double h, std::span<const double> extended, std::span<double> state,
            std::span<const char> explicit_losses);
  /// What the last step took from a count in that way.
  double explicit_loss(std::size_t entry) const { return explicit_loss_[entry]; }
  /// What the linear systems have cost so far, in the units of engine/work_limit.hpp.
  double work() const { return work_; }

 private:
  /// x[to] gains weight * x[from], at the new step.
  struct Gain {
    std::size_t to, from;
    double weight;
  };

  void eliminate(std::span<double> x);
  void iterate(std::span<double> x);

  const Kinetics& kinetics_;
  std::vector<std::optional<std::size_t>> sources_;
  /// Of each switched channel with a source: where the evaluator has the part of its rate that stays when the source
  /// is empty, followed by the rest per head.
  std::vector<std::optional<std::size_t>> split_rates_;
  std::optional<Evaluator> per_capita_;
  std::vector<double> diagonal_, explicit_loss_;
  std::vector<Gain> gains_;
  double work_ = 0;
};

}  // namespace epijump::detail::engine
