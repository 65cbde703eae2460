// What each method gives, in the one form in which methods are compared.
#pragma once

#include <cmath>
#include <epijump/analysis/compare.hpp>

#include "analysis/namespace.hpp"

namespace epijump::detail::analysis {

struct MeanAndSd {
  double count = 0;
  double mean = 0;
  double squares = 0;

  void add(double x) {
    ++count;
    const double before = x - mean;
    mean += before / count;
    squares += before * (x - mean);
  }
  double sd() const { return count > 1 ? std::sqrt(squares / (count - 1)) : 0; }
};

struct Moments {
  double mean = 0;
  double sd = 0;
  double fourth = 0;  ///< About the mean. It sets the noise of a sampled sd.
};

struct Proportion {
  double share = 0;
  std::int64_t runs = 0;  ///< 0 if it is exact.
};

/// What is read off each run. A series is one variable in one group, in the order of the grid.
struct Readout {
  std::vector<std::size_t> infected;     ///< The variables that add up to the number infected.
  std::vector<std::size_t> shape_times;  ///< The times at which whole distributions are compared.
  std::size_t few_cases_until = 0;       ///< The last time of a start in which the ODE has few cases, and rising.
  double ode_peak = 0;                   ///< Of the number infected, also between the output times.
  double take_off = 0;                   ///< A run that dies out without reaching this many died out early.
};

struct Evidence : Curves {
  std::vector<double> fourth_moment;   ///< Indexed like `mean`.
  std::vector<Marginal> distribution;  ///< For each shape time and series.
  std::int64_t distribution_runs = 0;  ///< The runs behind those, which memory may limit.
  std::vector<Proportion> extinction;  ///< Like `extinct`, but early times may rest on more runs.

  // Of methods with paths:
  Moments peak;        ///< Of the number infected in a run.
  Moments infections;  ///< In a run, up to t_end.

  // Of the runs that did not die out early:
  std::vector<MeanAndSd> survivors_infected;  ///< At each time.
  MeanAndSd survivors_peak;
  MeanAndSd survivors_peak_time;

  // Each variable's total at t_end:
  std::vector<MeanAndSd> late;
  std::vector<MeanAndSd> late_if_infected;

  Moments moments(std::size_t i) const { return {mean[i], sd[i], fourth_moment[i]}; }
};

/// The sum of some variables over the groups, at one time.
double total_at(const Grid& grid, std::span<const double> values, std::size_t time,
                std::span<const std::size_t> variables);
/// The same at every time.
std::vector<double> total_curve(const Grid& grid, std::span<const double> values,
                                std::span<const std::size_t> variables);

/// The unit of a quantity's errors: its mean or its sd, and at least one individual.
double unit_of(double mean, double sd);
/// For each series, the largest unit that it reaches.
std::vector<double> series_units(const Grid& grid, const Curves& curves);

/// The z that a standard normal exceeds with this probability.
double normal_threshold(double probability);

}  // namespace epijump::detail::analysis
