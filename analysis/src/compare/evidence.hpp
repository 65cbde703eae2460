// What each method gives, in the one form in which methods are compared.
#pragma once

#include <array>
#include <cmath>
#include <epijump/analysis/compare.hpp>
#include <epijump/engine/simulate.hpp>

namespace epijump::detail::analysis {

struct MeanAndSd {
  double count = 0;
  double mean = 0;
  double squares = 0;

  void add(double x) {
    const double before = x - mean;
    mean += before / ++count;
    squares += before * (x - mean);
  }
  double sd() const { return count > 1 ? std::sqrt(squares / (count - 1)) : 0; }
};

/// How to read a run. A series is one variable in one group, in the order of the grid.
struct Reading {
  std::vector<std::size_t> infected;     ///< The variables that add up to the number infected.
  std::vector<std::size_t> checkpoints;  ///< The times at which whole distributions are compared.
  std::size_t few_until = 0;             ///< The last time of a start in which the ODE has few cases, and rising.
  double ode_peak = 0;                   ///< Of the number infected, also between the output times.
  double take_off = 0;                   ///< A run that dies out without reaching this many died out early.
};

/// While cases are few, runs are cheap, so the chance of dying out then is measured with this many.
constexpr std::int64_t early_runs = 50'000;

struct Evidence : Curves {
  std::vector<double> fourth_moment;   ///< About the mean, like `mean`. It sets the noise of a sampled sd.
  std::vector<Marginal> distribution;  ///< For each checkpoint and series.
  double distribution_runs = 0;        ///< The runs behind those, which memory may limit.

  // Of ensembles only:
  std::vector<double>
      early_extinct;  ///< Like `extinct`, up to Reading::few_until, from `early_runs` runs. May be empty.
  std::vector<MeanAndSd> surviving;  ///< The number infected at each time, in the runs that did not die out early.
  MeanAndSd peak, peak_time;         ///< Of those runs.
  std::vector<MeanAndSd> late,
      late_infected;  ///< Each variable's total at t_end: in all runs, and in those still infected.
};

/// The sum of some variables over the groups, at one time.
double total_at(const Grid& grid, std::span<const double> values, std::size_t time,
                std::span<const std::size_t> variables);

/// Gathers the evidence of one simulation, from its runs as they come and then from its summary.
class Collector {
 public:
  explicit Collector(const Reading& reading) : reading_(reading) {}

  void see(const Run& run);
  Evidence finish(Method method, const Statistics& statistics);

 private:
  void see_outcome(const Run& run, const Outcome& outcome);
  void finish_ensemble();
  void finish_exact(const Statistics& statistics);
  void finish_normal(const Grid& grid);

  const Reading& reading_;
  Evidence evidence_;
  std::vector<double> origin_;  ///< The first run, about which the powers are summed.
  std::vector<std::array<double, 4>> power_sums_;
  std::vector<std::vector<double>> samples_;
  std::vector<double> final_sizes_;
};

}  // namespace epijump::detail::analysis
