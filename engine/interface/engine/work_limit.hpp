// Simulating within a limit on work. Work is counted, not timed, so whether a job fits does not depend on the machine,
// its load, or the number of threads or ranks.
#pragma once

#include <epijump/engine/simulate.hpp>

namespace epijump::detail::engine {

/// A unit of work takes about a nanosecond on one core.
constexpr double work_per_second = 1e9;

/// A job passed its limit, or was clearly going to.
class OutOfWork : public RunError {
 public:
  OutOfWork() : RunError("the job needs more work than it was allowed") {}
};

struct CountedSummary {
  Summary summary;
  double work = 0;
};

/// Throws OutOfWork, and otherwise like `simulate`. If an ensemble both passes the limit and has a run that fails,
/// either may be reported.
CountedSummary simulate_within(const Model& model, const Options& options, double work_limit);

/// What `simulate` would record. Throws as it does before its first run.
Grid output_grid(const Model& model, const Options& options);

}  // namespace epijump::detail::engine
