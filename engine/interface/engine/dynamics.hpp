// The ODE limit of a model: rates and drift, kept factored.
#pragma once

#include "engine/namespace.hpp"
#include "models/system.hpp"
#include "models/tape.hpp"

namespace epijump::detail::engine {

/// Holds scratch space, so each thread needs its own. `state` is always a whole state vector, variables included.
class Dynamics {
 public:
  explicit Dynamics(const Kinetics& kinetics);

  /// The rate of channel j in group g, at j * groups + g. Valid until the next call.
  std::span<const double> rates(double t, std::span<const double> state);

  /// The sum of jump times rate, for the first result.size() entries of the state.
  void drift(double t, std::span<const double> state, std::span<double> result);

 private:
  const Kinetics& kinetics_;
  Evaluator evaluator_;
  std::vector<double> rates_, arrivals_;
};

}  // namespace epijump::detail::engine
