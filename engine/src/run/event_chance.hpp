// What is random in an event: its draws, and the rounding of the counts that it sets.
#pragma once

#include "models/system.hpp"
#include "random/variates.hpp"
#include "run/event_rounding.hpp"

namespace epijump::detail::engine {

/// A key differs between any two uses in a run.
class EventChance {
 public:
  virtual ~EventChance() = default;
  /// Whether counts must be whole.
  virtual bool rounds() const = 0;
  /// The number for a firing that has fractions to round.
  virtual double uniform(std::uint64_t key, const JointRounding& rounding) = 0;
  virtual double value_of(std::uint64_t key, const ProbabilityLaw& law) = 0;
};

/// A function of the seed, the run and the key alone. It takes nothing from the run's own stream and keeps no state,
/// so it is the same however the run is cut into segments or placed in lanes.
class RandomChance : public EventChance {
 public:
  RandomChance(std::uint64_t seed, std::uint64_t run, bool whole_counts)
      : seed_(seed), run_(run), rounds_(whole_counts) {}

  bool rounds() const override { return rounds_; }
  double uniform(std::uint64_t key, const JointRounding& /*rounding*/) override {
    return Stream(seed_, run_, key).uniform();
  }
  double value_of(std::uint64_t key, const ProbabilityLaw& law) override { return draw(law, Stream(seed_, run_, key)); }

 private:
  std::uint64_t seed_, run_;
  bool rounds_;
};

/// The error for a draw whose law is not valid.
RunError invalid_draw(const Intervention& event, const ProbabilityLaw& law, double model_time);

}  // namespace epijump::detail::engine
