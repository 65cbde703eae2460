// Moves a probability distribution forward in time, finding the states it needs as it goes.
// Probability is only ever lost, never misplaced, so what is missing from 1 bounds the error of the truncation.
#pragma once

#include "methods/master/state_space.hpp"

namespace epijump::detail::engine {

class Propagator {
 public:
  Propagator(const Job& job, const Kinetics& kinetics, std::size_t most_states, int threads, Monitor& monitor);

  /// No stop may lie in between.
  void advance(double from, double to);
  /// Replaces each state that matters by its image, and forgets the others.
  void remap(const std::function<void(std::span<double>)>& change);

  StateSpace space;
  std::vector<double> probabilities;
  std::size_t most_held = 0;
  double steps = 0;

 private:
  /// Each does a slice of at most the time that is left, and returns its length; 0 if it must be tried again.
  double uniformise(double t, double left);
  double integrate(double t, double left);
  bool update_border(double t, double uniform_rate, std::vector<double>& now, std::size_t& sorted);
  /// Opens the frontier around the states that hold more than `least`.
  void widen(double t, std::span<const double> reached, double least);

  const Job& job_;
  const Kinetics& kinetics_;
  Monitor& monitor_;
  int threads_;
  std::vector<std::uint32_t> border_;  ///< The states that `uniformise` must keep empty.
  double least_rate_ = 0;              ///< What the next try of `uniformise` must allow for.

  int depth_ = 8;  ///< The layers of states that `widen` opens.
};

}  // namespace epijump::detail::engine
