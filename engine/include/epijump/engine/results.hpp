// The plain data that a simulation produces.
#pragma once

#include <cstdint>
#include <epijump/models/calendar.hpp>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace epijump {

/// What is recorded. Values are stored by time, then variable, then group.
struct Grid {
  std::vector<double> times;
  std::vector<std::string> variables;
  std::vector<std::string> dimensions;           ///< Those that were kept.
  std::vector<std::vector<std::string>> groups;  ///< Each group's labels; one empty list if there are no dimensions.
  std::optional<Calendar> calendar{};            ///< If the model starts on a date.

  std::size_t values_per_time() const { return variables.size() * groups.size(); }
  std::size_t size() const { return times.size() * values_per_time(); }
  std::size_t index(std::size_t time, std::size_t variable, std::size_t group = 0) const {
    return time * values_per_time() + variable * groups.size() + group;
  }
  /// Positions by name; these throw InputError. A group's name is its labels joined by commas.
  std::size_t variable(std::string_view name) const;
  std::size_t group(std::string_view name) const;
};

/// How the infected total fared in one run.
struct Outcome {
  double infections = 0;  ///< New infections, without the initial cases.
  double peak = 0;        ///< Over the whole path, not only at the output times.
  double peak_time = 0;
  std::optional<double> extinction_time;  ///< When it first fell to zero; the start if nobody was ever infected.
  double final_infected = 0;
  std::vector<std::pair<std::string, double>> drawn{};  ///< The run's own parameters, if they are drawn.
};

/// One run, valid during the call of the observer. ode and nsfd have a single run, unless parameters are drawn.
struct Run {
  std::int64_t index;
  const Grid& grid;
  std::span<const double> values;
  std::optional<Outcome> outcome;
};

/// A discrete distribution, in increasing order of value.
struct Marginal {
  std::vector<double> values;
  std::vector<double> probabilities;
};

struct Meta {
  std::string version;
  std::string method;
  std::optional<std::uint64_t> seed;  ///< Of an ensemble.
  std::int64_t runs = 0;
  std::int64_t quantile_runs = 0;  ///< How many of them the quantiles are taken from.
  int threads = 1;
  std::string simd;
  double events = 0;  ///< Steps and single jumps.
  double seconds = 0;
  std::string model_hash;
  std::optional<std::int64_t> states;  ///< master: the most states held at once.
  std::optional<double> error_bound;   ///< master: the probability that was lost.
  std::vector<std::string> warnings;
};

struct Statistics {
  Grid grid;
  std::vector<double> mean, sd;  ///< Indexed by Grid::index.
  std::vector<double> quantile_levels;
  std::vector<std::vector<double>> quantiles;   ///< For each level.
  std::vector<Marginal> distribution;           ///< master, on request; indexed by Grid::index.
  std::optional<Marginal> final_size;           ///< master, on request: new infections up to t_end.
  std::vector<double> extinction_probability;   ///< master: the chance that nobody is infected, at each time.
  std::vector<std::vector<double>> covariance;  ///< lna: at each time, of all values of that time, row by row.
  Meta meta;
};

}  // namespace epijump
