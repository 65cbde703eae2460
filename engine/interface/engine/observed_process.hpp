// A model with its data, made ready for one method: all that a likelihood needs of the solvers.
#pragma once

#include <memory>

#include "engine/draws.hpp"
#include "engine/method_traits.hpp"
#include "engine/monitor.hpp"
#include "engine/states.hpp"
#include "models/data_table.hpp"

namespace epijump::detail::engine {

/// What one pass over the data found.
struct FilterResult {
  double log_likelihood = 0;
  std::vector<double> shares{};  ///< Of each row. They end with the first whose likelihood is zero.
  std::vector<double> ess{};     ///< Of the particles' weights at those rows.
  double work = 0;
  int digits = 0;  ///< master: as many as were enough.
  std::vector<std::string> warnings{};

  void add_row(double share) {
    shares.push_back(share);
    log_likelihood += share;
  }
};

/// How well a likelihood is worked out.
struct Precision {
  std::int64_t particles = 0;
  /// master drops states whose probability has this many zeros. With 0, it tries more until the result stays.
  int digits = 0;
  /// ode puts wide laws with heavy tails in place of the model's, which tell bad parameters from worse ones.
  bool rough = false;
};

/// For a process whose paths are wanted too.
struct Reporting {
  Options options;            ///< For `observe` and `by`.
  std::vector<double> times;  ///< The model's, in order. Those of the data are among them.
  bool observations_first;    ///< A name means an observation even if a compartment has it.
};

/// Its stages are its times: the start, and then each row of the data and each time of a report. Shared and read-only.
class ObservedProcess {
 public:
  /// `free` says which parameters can be set. Throws InputError or Unsupported.
  ObservedProcess(Model model, const Options& options, DataTable data, DrawPlan free, Monitor& monitor,
                  const std::optional<Reporting>& reporting = std::nullopt);
  ~ObservedProcess();

  const MethodTraits& method() const;
  const System& system() const;
  const DrawPlan& free() const;
  const DataTable& data() const { return data_; }

  /// As the system counts them.
  std::span<const double> times() const;
  std::optional<std::size_t> row_at(std::size_t stage) const { return rows_[stage]; }
  std::size_t last_observed_stage() const;
  /// The entries of the state behind new().
  std::span<const std::uint32_t> incidences() const { return incidences_; }
  /// Whether many particles advance as cheaply as one.
  bool has_lanes() const;
  /// Whether a free parameter can be changed in the middle of a run, and then has an effect.
  bool acts_throughout(std::size_t column) const;
  /// Without its times.
  const Grid& reported_grid() const;

 private:
  friend class ProcessRunner;

  Model model_;
  Options options_;
  DataTable data_;
  std::unique_ptr<Job> job_;
  SolverFactory solvers_;
  std::vector<std::optional<std::size_t>> rows_;
  std::vector<std::uint32_t> incidences_;
};

/// A run of a model, from which a scenario of that model goes on.
struct Handover {
  const ObservedProcess& process;
  std::span<const double> start;
  std::span<const double> reached;
  std::size_t stage;
};

/// Holds scratch space, so each thread needs its own. Repeatable state k draws on the streams of `key` + k. All members
/// throw RunError, and count their work with the monitor.
class ProcessRunner {
 public:
  explicit ProcessRunner(const ObservedProcess& process);
  ~ProcessRunner();

  /// The likelihood by a method without random runs, from a state before the events of the start.
  FilterResult filter(std::span<const double> start, const Precision& precision, int threads, Monitor& monitor);

  /// Moves states from the stage before, or for stage 0 fires the events of the start.
  void advance(std::size_t stage, States states, std::uint64_t key, Monitor& monitor);
  /// Writes each state's likelihood of a stage's row, divided by the largest, and returns the logarithm of that.
  double weigh(std::size_t stage, States states, double* weights);
  /// Writes the values of the reported grid, with the noise of the observations.
  void report(std::size_t stage, const double* state, std::uint64_t key, double* values);
  /// Makes a scenario's start into the state that the baseline has reached. What the scenario sets stays as it is, and
  /// so does any variable that the baseline has not changed.
  void take_over(const Handover& baseline, const Scenario& scenario, std::uint64_t key, std::span<double> state);

 private:
  struct Workspace;

  const ObservedProcess& process_;
  const Job& job_;
  std::unique_ptr<Workspace> workspace_;
};

}  // namespace epijump::detail::engine
