// The free parameters on a scale without bounds, which each one's prior chooses.
#pragma once

#include "engine/observed_process.hpp"
#include "inference/namespace.hpp"

namespace epijump::detail::inference {

/// A value on that scale for each parameter.
using Point = std::vector<double>;

struct Parameters {
  std::vector<double> values;
  double log_prior = 0;    ///< Minus infinity where the values are not valid.
  double log_density = 0;  ///< The priors' density of the point, which has the Jacobian in it.
};

/// Holds scratch space, so each thread needs its own.
class Coordinates {
 public:
  explicit Coordinates(const ObservedProcess& process);

  std::size_t size() const { return own_values_.size(); }
  const std::vector<std::string>& names() const { return names_; }
  const std::vector<double>& own_values() const { return own_values_; }
  /// The initial state under these values, valid until the next call. Throws RunError if they do not suit the model.
  std::span<const double> start(std::span<const double> values);

  /// The rest need priors.
  Parameters at(std::span<const double> point);
  /// A value at or beyond the edge of its prior is moved inside.
  Point point_of(std::span<const double> values);
  double log_prior(std::span<const double> values);
  /// Throws RunError if a prior is not valid.
  std::vector<double> draw_from_priors(std::uint64_t seed, std::uint64_t index);

 private:
  const System& system_;
  StartMaker maker_;
  std::vector<std::string> names_;
  std::vector<double> own_values_;
  std::vector<double> state_;
};

}  // namespace epijump::detail::inference
