// Makes whole people of the counts of a diffusion, so that exact events can go on from them.
#pragma once

#include "random/streams.hpp"
#include "run/kinetics.hpp"

namespace epijump::detail::engine {

/// Pivotal rounding (Deville and Tille, 1998) by fractions of firings: it fires a chain of transitions forwards or
/// backwards until a count is whole, with the two chances that leave every mean as it was. Whatever the transitions
/// conserve is therefore kept, and no count passes zero. Holds scratch space, so each thread needs its own.
class PivotalRounding {
 public:
  /// `kinetics` is without masks. `watched` marks the compartments that must be whole however large they are.
  PivotalRounding(const Kinetics& kinetics, std::vector<std::size_t> mask_slots, std::vector<bool> watched);

  /// Rounds the watched or small counts that critical transitions change, in a state with masks. A fraction that no
  /// firing can remove, as in a closed population of 10.5, stays.
  void round(double t, std::span<double> state, Stream& stream);

 private:
  struct Incidence {
    std::size_t channel;
    double amount;
  };
  struct Firing {
    std::size_t channel;
    double times;
  };

  double& at(std::size_t slot) const { return state_[slot * kinetics_.groups() + group_]; }
  bool must_be_whole(std::size_t compartment) const;
  bool is_fractional(std::size_t compartment) const { return at(compartment) != std::floor(at(compartment)); }
  bool needs_rounding(std::size_t compartment) const;
  bool find_chain(std::size_t compartment);
  bool extend_chain(std::size_t compartment, double amount, bool active_only);
  void pivot(Stream& stream);

  const Kinetics& kinetics_;
  std::vector<std::size_t> mask_slots_;
  std::vector<bool> watched_;
  std::vector<std::vector<Incidence>> incidence_;  ///< For each compartment.
  Evaluator rates_;
  std::span<double> state_;
  std::size_t group_ = 0;
  std::vector<Firing> chain_;
  std::vector<bool> visited_;
  std::vector<Term> direction_;
};

}  // namespace epijump::detail::engine
