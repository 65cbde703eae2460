// The figures are nanoseconds on one core of a 2 GHz Xeon, mostly to within a factor of two.
#include "job/work.hpp"

#include <cmath>

#include "job/job.hpp"

namespace epijump::detail::engine {
namespace {

/// A cost that has a fixed part, and a part for each item of some kind.
struct Cost {
  double fixed, each;

  constexpr double of(std::size_t items) const { return fixed + each * static_cast<double>(items); }
};

// For each operation of the rates, written out over all groups:
constexpr Cost setup{1e5, 500};
constexpr Cost jump_in_lanes{5, 0.17};
constexpr Cost leap_in_lanes{70, 8};
constexpr Cost leap_on_network{3000, 6};
constexpr Cost stop{100, 5};
constexpr Cost ode_step{1500, 30};
constexpr Cost nsfd_step{300, 15};
constexpr Cost sparse_slopes{3000, 50};

/// Thinning also evaluates a bound on each rate.
constexpr double thinning_factor = 3;
constexpr double candidate_on_network = 100;
constexpr Cost sweep_per_entry{10, 3};
constexpr Cost run_per_value{200, 10};
constexpr Cost ode_step_per_unknown{0, 300};
/// An implicit step solves with a factored matrix a few times, and about one in ten factors it anew.
constexpr Cost implicit_step_per_unknown{3000, 500};
constexpr Cost new_state_per_jump{50, 5};    // For each slot of the state.
constexpr Cost uniformised_state{1.2, 0.9};  // For each channel, like the next.
constexpr Cost integrated_state{40, 25};

double exact_step_work(const Job& job, std::size_t operations) {
  if (job.layout == Layout::groups) return candidate_on_network;
  return jump_in_lanes.of(operations) * (job.system.rates_vary_in_time() ? thinning_factor : 1);
}

}  // namespace

RunCosts::RunCosts(const Job& job) {
  const std::size_t operations = flat_size(job.system);
  const Cost leap = job.layout == Layout::runs ? leap_in_lanes : leap_on_network;
  exact_step_ = std::ceil(exact_step_work(job, operations));
  step_ = job.traits.sees_every_event ? exact_step_ : std::ceil(leap.of(operations));
  stop_ = std::ceil(stop.of(operations));
  run_ = std::ceil(run_per_value.of(job.grid.times.size() * job.grid.variables.size() * job.system.groups()));
}

double setup_work(const Job& job) { return std::ceil(setup.of(flat_size(job.system))); }

double ode_step_work(std::size_t operations, std::size_t unknowns, bool implicit) {
  const double factoring = implicit ? implicit_step_per_unknown.of(unknowns) : 0;
  return ode_step.of(operations) + ode_step_per_unknown.of(unknowns) + factoring;
}

double nsfd_step_work(const System& system) { return nsfd_step.of(flat_size(system)); }

double sparse_slopes_work(const System& system) { return sparse_slopes.of(flat_size(system)); }

double sweep_work(std::size_t entries) { return sweep_per_entry.of(entries); }

double new_state_work(std::size_t channels, std::size_t slots) {
  return static_cast<double>(channels) * new_state_per_jump.of(slots);
}

double master_step_work(std::size_t states, std::size_t channels, bool integrated) {
  return Cost{100, (integrated ? integrated_state : uniformised_state).of(channels)}.of(states);
}

}  // namespace epijump::detail::engine
