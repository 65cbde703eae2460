// Checks a system's requirements in a state.
#pragma once

#include "models/system.hpp"
#include "models/tape.hpp"

namespace epijump::detail::models {

/// Holds scratch space, so each thread needs its own.
class RequirementCheck {
 public:
  /// Unless `at_start`, those that only an initial state must meet are left out.
  RequirementCheck(const System& system, bool at_start);

  /// The error for the first one that is not met, if any.
  std::optional<InputError> failure(double t, std::span<const double> state);

 private:
  const System& system_;
  std::vector<const Requirement*> requirements_;
  std::optional<Evaluator> evaluator_;
};

}  // namespace epijump::detail::models
