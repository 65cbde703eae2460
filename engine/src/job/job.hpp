// A model and its options, checked and made ready for one method. Shared and read-only from then on.
#pragma once

#include "engine/draws.hpp"
#include "engine/method_traits.hpp"
#include "engine/monitor.hpp"
#include "job/diagnosis.hpp"
#include "job/observation.hpp"
#include "job/timeline.hpp"

namespace epijump::detail::engine {

/// What the vector lanes hold: the runs of a model written out group by group, or the groups of a single run.
enum class Layout { runs, groups };

class Stream;

/// Part of a path, for a Stepper or a leap. The events of time `from` have already fired, and nothing is recorded.
struct Segment {
  double from, to;
  std::span<double> state;         ///< Replaced by the state at `to`, unless the solver throws.
  const Stream* stream = nullptr;  ///< If not null, an exact solver draws from this instead of the run's stream.
  bool open_ended = false;         ///< The events of time `to` are left to the caller.
  /// An exact solver may end an open segment once it has taken this many steps. It then lowers `*reached` from `to`.
  double most_steps = INFINITY;
  double* reached = nullptr;
};

/// What a job is to do, beyond what its options say.
struct JobPurpose {
  std::vector<std::string> varied{};  ///< The parameters that differ between starts.
  bool segments = false;              ///< Solvers are given segments, which may start from any state.
  std::vector<double> times{};        ///< The model's times of output after its start, instead of an even grid.
  bool of_data = false;               ///< It observes the laws of the data, in order to weigh them.
  std::optional<DrawPlan> draws{};    ///< Instead of what the options draw.
  /// A second set of values that are asked for, by `observe` and `by`, beside those of the data.
  const Options* reported = nullptr;
  bool reports_observations = false;  ///< There, a name means an observation even if a compartment has it.
};

/// Its times count from the model's start, except those of the grid.
struct Job {
  /// Throws InputError, or Unsupported if the method cannot run the model. Warnings go to the monitor.
  /// The model must outlive the job.
  Job(const Model& source, const Options& options, Monitor& monitor, JobPurpose purpose = {});

  /// Rounds their counts if the method needs that.
  void set_starts(std::vector<std::vector<double>> states);

  /// The ensemble is `runs` runs from each start. Task i is a run from start i / runs, on random stream run_of(i).
  std::int64_t tasks() const { return runs * static_cast<std::int64_t>(starts.size()); }
  std::int64_t run_of(std::int64_t task) const { return first_run + task % runs; }
  /// Whether it has many runs, because its method is random or its parameters are.
  bool is_ensemble() const { return traits.stochastic() || draws; }
  /// The outcome with its times as the model counts them.
  Outcome in_model_time(Outcome outcome) const;

  const Model& model;
  std::vector<std::string> variable;
  const MethodTraits& traits;
  std::optional<DrawPlan> draws;
  System system;
  Grid grid;
  std::vector<double> times;  ///< Of the grid.
  Observation observation;
  Observation reported;
  Grid reported_grid;  ///< Without its times.
  Timeline timeline;
  std::vector<std::vector<double>> starts;            ///< Initial states: one, unless this is a sweep.
  std::vector<std::vector<double>> unrounded_starts;  ///< Empty unless they differ.
  std::optional<std::size_t> infections;              ///< The slot that counts them, if outcomes are wanted.
  double t_end = 0;
  std::optional<double> dt;
  std::uint64_t seed = 0;
  std::int64_t runs = 1;
  std::int64_t first_run = 0;
  Layout layout;     ///< Depends on the model and method alone, because it decides how random numbers are used.
  bool in_segments;  ///< Solvers are given segments, which may start from any state.
  bool of_data;
};

/// The initial state of each task. Each thread needs its own.
class TaskStarts {
 public:
  explicit TaskStarts(const Job& job);

  /// Throws RunError if the task's draws do not suit the model.
  void write(std::int64_t task, std::span<double> state);

 private:
  const Job& job_;
  std::optional<StartMaker> maker_;
};

}  // namespace epijump::detail::engine
