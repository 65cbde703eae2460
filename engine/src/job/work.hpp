// What each kind of step costs, in the units of engine/work_limit.hpp.
#pragma once

#include <cstddef>

#include "engine/namespace.hpp"
#include "models/system.hpp"

namespace epijump::detail::engine {

struct Job;

/// What random runs have done. No count may depend on which other runs share a block or a thread.
struct Effort {
  double events = 0;       ///< As in Meta.
  double steps = 0;        ///< Those, and the attempts that were turned down.
  double stops = 0;        ///< The times when events were given a chance to act.
  double exact_steps = 0;  ///< The steps that a leaping method has left to the exact solver.

  Effort& operator+=(const Effort& other) {
    events += other.events;
    steps += other.steps;
    stops += other.stops;
    exact_steps += other.exact_steps;
    return *this;
  }
};

/// The costs are whole numbers, so their sums are exact in any order.
class RunCosts {
 public:
  explicit RunCosts(const Job& job);

  double so_far(const Effort& effort) const {
    return step_ * effort.steps + stop_ * effort.stops + exact_step_ * effort.exact_steps;
  }
  double finished(const Effort& effort) const { return so_far(effort) + run_; }

 private:
  double step_, exact_step_, stop_, run_;
};

double setup_work(const Job& job);
/// A step of an integrator with this many unknowns. `operations` is the flat_size of the system.
double ode_step_work(std::size_t operations, std::size_t unknowns, bool implicit);
double nsfd_step_work(const System& system);
/// Assembling the slopes of a system's expressions; one pass over a matrix with so many entries.
double sparse_slopes_work(const System& system);
double sweep_work(std::size_t entries);
/// Finding the jumps out of one state of the master equation.
double new_state_work(std::size_t channels, std::size_t slots);
/// A step of the master equation, by uniformisation or, if its rates change in time, by an integrator.
double master_step_work(std::size_t states, std::size_t channels, bool integrated);

}  // namespace epijump::detail::engine
