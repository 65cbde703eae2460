// What the engine's tests share.
#pragma once

#include <epijump/engine/options.hpp>
#include <epijump/models/files.hpp>

#include "support/catch.hpp"

namespace epijump::test {

/// A statistic may be this many standard errors off: once in 150,000 by chance.
constexpr double sigmas = 4.5;

/// A method, and whether it is made to treat the model as a large network.
struct Way {
  Method method;
  bool network = false;
};
std::string name_of(Way way);

inline const std::vector<Way> exact_ways{{Method::ssa}, {Method::ssa, true}};
inline const std::vector<Way> leaping_ways{{Method::tau},       {Method::sde},       {Method::hybrid},
                                           {Method::tau, true}, {Method::sde, true}, {Method::hybrid, true}};
/// These, followed by more.
std::vector<Way> operator+(std::vector<Way> ways, const std::vector<Way>& more);
inline const std::vector<Way> stochastic_ways = exact_ways + leaping_ways;
inline const std::vector<Way> path_ways = stochastic_ways + std::vector<Way>{{Method::ode}, {Method::nsfd}};
inline const std::vector<Way> all_ways = path_ways + std::vector<Way>{{Method::master}, {Method::lna}};

struct Result : Statistics {
  /// Of the variable in a group, at an output time.
  std::size_t at(double t, const std::string& variable, std::size_t group = 0) const;
  double mean_at(double t, const std::string& variable, std::size_t group = 0) const {
    return mean[at(t, variable, group)];
  }
  double sd_at(double t, const std::string& variable, std::size_t group = 0) const {
    return sd[at(t, variable, group)];
  }
  /// The sampling error allowed in that mean; 0 for a deterministic method.
  double noise_at(double t, const std::string& variable, std::size_t group = 0) const;
};

/// The seed is 1 unless the options give one.
Result run(const Model& model, Way way, Options options = {});
/// The same, and every run's outcome.
std::vector<Outcome> outcomes_of(const Model& model, Way way, Options options);

Model fixture_model(const std::string& name);
/// A model from the lines of its [compartments] and [transitions], and any further TOML.
Model toy(const std::string& compartments, const std::string& transitions, const std::string& more = "");

/// The largest gap between two empirical distribution functions, and the gap that chance exceeds once in 100,000.
double kolmogorov_distance(std::vector<double> a, std::vector<double> b);
double kolmogorov_limit(double effective_size);

}  // namespace epijump::test
