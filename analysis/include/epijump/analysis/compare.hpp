// Every method on one model, judged against the most exact one that is affordable.
#pragma once

#include <epijump/analysis/analyze.hpp>
#include <epijump/engine/options.hpp>
#include <limits>

namespace epijump {

struct CompareOptions {
  /// Its runs, seed, threads, t_end, every, dt, scale, by, observe and max_states apply to every method, and its
  /// on_progress follows each of them in turn. Without `by`, the groups are summed. Without `runs`, each ensemble
  /// grows until its verdict is decided or its budget is spent.
  Options simulation{};
  std::vector<Method> methods{};  ///< All by default.
  std::vector<double> scales{};   ///< Population multiples at which to measure the distance from the ODE.
  double tolerance = 0.01;        ///< The error that does not matter, as a share of each variable's peak.
  /// The work that one method may do, in seconds of one core. It is counted, not timed, so the verdicts do not depend
  /// on the machine. Otherwise 10, or 60 if `runs` is given.
  std::optional<double> budget{};
  std::optional<Method> reference{};  ///< Otherwise the most exact method that is affordable.
  /// Told what is about to be computed, such as "tau, 10000 runs".
  std::function<void(const std::string&)> on_stage{};
};

/// The chance that a method is called different although its errors are within the tolerance, at most. It is also
/// the chance that its errors exceed its bound.
constexpr double false_alarm_rate = 0.01;

/// `agrees`: its bound is within the tolerance, or it is exact and no gap shows. `differs`: a gap beyond the tolerance
/// was shown.
enum class Verdict { agrees, differs, undecided };

/// What one method gave.
struct Curves {
  Method method = Method::ssa;
  std::int64_t runs = 0;  ///< 0 for a method that draws no runs.
  double seconds = 0;
  std::vector<double> mean, sd;        ///< Indexed by Grid::index.
  std::vector<double> extinct;         ///< The chance that nobody is infected, at each time. Empty for lna.
  std::optional<Marginal> final_size;  ///< New infections up to t_end. Not for master or lna.
};

/// The largest distance from the reference over all variables and times, as a share of that variable's peak.
struct Discrepancy {
  double value = 0;
  double margin = 0;  ///< What chance alone may add to it or take from it.
  std::string variable{};
  double time = 0;
  double bound = 0;  ///< Within which all distances of this kind were shown to lie.
};

struct MethodResult : Curves {
  Discrepancy mean_error, sd_error;
  Discrepancy distribution_error;  ///< The Wasserstein distance, at up to ten times.
  /// The difference in the chance of having died out, at any time.
  std::optional<Discrepancy> extinction_error;
  Verdict verdict = Verdict::undecided;
  std::string reason;  ///< For the verdict.
  /// In the mean or the sd, over the runs, of the peak of the number infected and of the number of infections.
  std::optional<Discrepancy> peak_error{}, infections_error{};
  /// Within which all its errors were shown to lie. Infinite if some could not be measured.
  double bound = std::numeric_limits<double>::infinity();
  double work = 0;  ///< How much of the budget it spent.
};

/// The number infected in an ensemble, against the branching process and the ODE.
struct OutbreakCheck {
  Method method = Method::ssa;
  std::optional<double> predicted;  ///< The outbreak probability.
  double observed = 0;              ///< The share of runs that did not die out early: the survivors.
  double standard_error = 0;
  std::vector<double> ode, mean, surviving_mean;  ///< At each time; the last is empty without survivors.
  double surviving_peak = 0;                      ///< The mean of the survivors' own peaks.
  double peak_time_sd = 0;                        ///< Among the survivors.
};

/// An ensemble at t_end, against the stable equilibrium nearest to the ODE. Totals over groups.
struct EquilibriumCheck {
  struct Row {
    std::string compartment;
    double predicted_mean = 0;
    double mean = 0;
    std::optional<double> predicted_sd;
    double sd = 0;
  };

  Method method = Method::ssa;
  Equilibrium::Kind kind = Equilibrium::Kind::endemic;
  std::int64_t runs = 0;  ///< At an endemic equilibrium, only runs that are still infected count.
  bool reached = false;   ///< Whether the ODE itself is within the tolerance of it at t_end.
  std::vector<Row> rows;
};

/// How the ensemble nears the ODE as the population grows. Distances are root mean squares over variables and
/// times, as shares of each variable's peak.
struct Scaling {
  Method method = Method::ssa;
  std::vector<double> scales;
  std::vector<std::int64_t> runs;
  std::vector<double> bias;         ///< Of the mean, with the share that is due to chance taken out.
  std::vector<double> bias_noise;   ///< That share.
  std::vector<double> fluctuation;  ///< The standard deviation of single runs.
  std::optional<double> bias_slope, fluctuation_slope;  ///< On log-log axes; theory gives -1 and -1/2.
};

struct Comparison {
  struct Skipped {
    Method method;
    std::string reason;
  };

  std::string name;
  std::uint64_t seed = 0;
  double tolerance = 0;
  Grid grid;
  Curves reference;  ///< If it is an ensemble of ssa, its runs are independent of those under `methods`.
  Curves ode;        ///< Empty if it has no result.
  std::vector<MethodResult> methods;
  std::vector<Skipped> skipped;
  Method recommended = Method::ssa;  ///< The fastest that agrees, for equally many runs; failing that, the reference.

  Analysis analysis;
  std::optional<OutbreakCheck> outbreak;
  std::optional<EquilibriumCheck> equilibrium;
  std::optional<Scaling> scaling;
  std::vector<std::string> findings;  ///< Where the ensemble and the theory part, and why: a sentence each.
  std::vector<Note> notes;
  std::vector<std::string> warnings;
  std::vector<Method> failed{};  ///< Those of `skipped` that broke down, as against refusing or passing the budget.

  bool exact_reference() const { return reference.method == Method::master || reference.method == Method::ssa; }
  /// Throws InputError if the method was not run.
  const MethodResult& operator[](Method method) const;
};

/// Methods that cannot run the model, fail on it or pass the budget are listed as skipped. Throws like `simulate` for
/// bad input, or if nothing can be the reference.
Comparison compare(const Model& model, const CompareOptions& options = {});

std::string to_string(Verdict verdict);
std::string to_text(const Comparison& comparison);
std::string to_json(const Comparison& comparison);

}  // namespace epijump
