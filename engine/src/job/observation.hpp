// From a state to the values that were asked for.
#pragma once

#include <epijump/engine/options.hpp>

#include "engine/namespace.hpp"
#include "models/system.hpp"
#include "models/tape.hpp"

namespace epijump::detail::engine {

struct Observation {
  Observation() = default;
  /// Fills in the grid's variables and groups, and gives the system a counter for each observed transition.
  /// `of_data` lets a name mean an observation even if a compartment has it.
  Observation(System& system, const Options& options, bool of_data, Grid& grid);

  /// A variable that is drawn from its law. Its arguments are among `variables`, the first in the variable's own place.
  struct Noisy {
    std::string name;
    Family family;
    std::array<std::size_t, 3> arguments;
    std::array<bool, 3> summed;  ///< Whether each reads the state. The others are the same in groups that are summed.
    Origin origin;
  };

  std::vector<NodeId> variables;  ///< Those of the grid, and then further arguments of laws.
  std::vector<Noisy> laws;
  std::vector<std::uint32_t> incidences;  ///< The entries of the state that go back to 0 after each output.
  bool clips = false;  ///< Counts are not whole, so the mean of a law of counts may have to be raised to 0.
  std::vector<std::uint32_t> output_group;  ///< Of each group.
  std::size_t output_groups = 1;
  std::vector<std::size_t> slots;  ///< Of each variable, if none of them is a definition.
};

/// Adds a slot that each firing of channel j raises by amounts[j].
std::size_t add_counter(System& system, const std::string& name, std::span<const double> amounts);
/// The same for new infections. Throws InputError if the model does not say which compartments are infected.
std::size_t add_infection_counter(System& system);

/// Holds scratch space, so each thread needs its own.
class Recorder {
 public:
  Recorder(const System& system, const Observation& observation);

  /// From now on, observations have the noise of this run. Without that, they have their means.
  void use_noise(std::uint64_t seed, std::uint64_t run) { noise_ = {seed, run}; }
  /// The law of each observation in each output group, the latter varying fastest. They may not be valid.
  std::span<const ProbabilityLaw> laws(double t, const double* state, std::size_t stride = 1);

  /// Writes the values of one time. Entry i of the state is at state[i * stride].
  void record(double t, const double* state, std::size_t stride, double* values) {
    if (copied_.empty()) return compute(t, state, stride, values);
#pragma GCC unroll 4
    for (const std::uint32_t entry : copied_) *values++ = state[entry * stride];
  }
  /// The entry of the state behind each value; empty if there is something to compute.
  std::span<const std::uint32_t> copied() const { return copied_; }

 private:
  void compute(double t, const double* state, std::size_t stride, double* values);
  void evaluate(double t, const double* state, std::size_t stride);
  void gather_laws();
  void add_noise(double t, double* values);

  const System& system_;
  const Observation& observation_;
  std::vector<std::uint32_t> copied_;
  std::optional<Evaluator> evaluator_;
  std::vector<double> state_;
  std::vector<ProbabilityLaw> laws_;
  std::optional<std::pair<std::uint64_t, std::uint64_t>> noise_;
};

/// The error for an observation whose law is not valid at time t.
RunError invalid_observation(const Observation::Noisy& observation, const ProbabilityLaw& law, double model_time);

/// The number infected, over all groups.
double infected_total(const Kinetics& kinetics, const double* state, std::size_t stride = 1);

/// Builds an Outcome from the path of the infected total.
class OutcomeTracker {
 public:
  OutcomeTracker() = default;
  /// Takes over from a vector kernel, in which a run that has not died out has an infinite extinction time.
  OutcomeTracker(double peak, double peak_time, double extinction_time)
      : outcome_{.peak = peak, .peak_time = peak_time} {
    if (std::isfinite(extinction_time)) outcome_.extinction_time = extinction_time;
  }

  void see(double t, double infected) {
    if (infected > outcome_.peak) {
      outcome_.peak = infected;
      outcome_.peak_time = t;
    }
    if (infected <= 0 && outcome_.peak > 0 && !outcome_.extinction_time) outcome_.extinction_time = t;
  }
  /// Takes in what was seen over a later part of the run.
  void see_part(const Outcome& part);
  /// `counter` is the slot from add_infection_counter.
  Outcome finish(const Kinetics& kinetics, std::size_t counter, const double* state, std::size_t stride = 1) const;

 private:
  Outcome outcome_;
};

}  // namespace epijump::detail::engine
