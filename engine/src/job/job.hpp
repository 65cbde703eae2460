// A model and its options, checked and made ready for one method. Shared and read-only from then on.
#pragma once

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

struct Job {
  /// Throws InputError, or Unsupported if the method cannot run the model. Warnings go to the monitor.
  /// `varied` lists the parameters that differ between starts. The model must outlive the job.
  Job(const Model& source, const Options& options, Monitor& monitor, std::vector<std::string> varied = {},
      bool segments = false);

  /// Rounds their counts if the method needs that.
  void set_starts(std::vector<std::vector<double>> states);

  /// The ensemble is `runs` runs from each start. Task i is a run from start i / runs, on random stream run_of(i).
  std::int64_t tasks() const { return runs * static_cast<std::int64_t>(starts.size()); }
  std::int64_t run_of(std::int64_t task) const { return first_run + task % runs; }
  const std::vector<double>& start_of(std::int64_t task) const { return starts[task / runs]; }

  const Model& model;
  std::vector<std::string> variable;
  const MethodTraits& traits;
  System system;
  Grid grid;
  Observation observation;
  Timeline timeline;
  std::vector<std::vector<double>> starts;            ///< Initial states: one, unless this is a sweep.
  std::vector<std::vector<double>> unrounded_starts;  ///< Empty unless they differ.
  std::optional<std::size_t> infections;              ///< The slot that counts them, if outcomes are wanted.
  double t_end;
  std::optional<double> dt;
  std::uint64_t seed = 0;
  std::int64_t runs = 1;
  std::int64_t first_run = 0;
  Layout layout;     ///< Depends on the model and method alone, because it decides how random numbers are used.
  bool in_segments;  ///< Solvers are given segments, which may start from any state.
};

}  // namespace epijump::detail::engine
