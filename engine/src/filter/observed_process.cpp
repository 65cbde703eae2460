#include "engine/observed_process.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "job/job.hpp"
#include "models/spelling.hpp"

namespace epijump::detail::engine {

ObservedProcess::ObservedProcess(Model model, const Options& options, DataTable data, DrawPlan free, Monitor& monitor,
                                 const std::optional<Reporting>& reporting)
    : model_(std::move(model)),
      options_{.method = options.method,
               .runs = 1,
               .seed = 0,
               .threads = options.threads,
               .dt = options.dt,
               .scale = options.scale,
               .by = data.dimensions,
               .observe = names_of(model_.observations),
               .max_states = options.max_states},
      data_(std::move(data)) {
  job_ = std::make_unique<Job>(model_, options_, monitor,
                               JobPurpose{.segments = reporting.has_value(),
                                          .times = reporting ? reporting->times : data_.times,
                                          .of_data = true,
                                          .draws = std::move(free),
                                          .reported = reporting ? &reporting->options : nullptr,
                                          .reports_observations = reporting && reporting->observations_first});
  for (const auto& warning : data_.warnings) monitor.warn(warning);
  const MethodTraits& traits = job_->traits;
  if (traits.has_paths() && !traits.has_segments())
    throw Unsupported(fmt::format("{} has no likelihood; use ode, or binomial for fixed steps", traits.name));
  if (options.dt && !traits.takes_dt) monitor.warn(fmt::format("--dt has no effect on {}", traits.name));
  // Every key is the number of some run.
  job_->runs = INT64_MAX;
  if (traits.stochastic()) solvers_ = traits.solvers(*job_);
  for (const double time : job_->grid.times) {
    const auto row = std::ranges::lower_bound(data_.times, time);
    rows_.push_back(row != data_.times.end() && *row == time ? std::optional<std::size_t>(row - data_.times.begin())
                                                             : std::nullopt);
  }
  incidences_ = job_->observation.incidences;
  for (const std::uint32_t entry : job_->reported.incidences) {
    if (std::ranges::count(job_->observation.incidences, entry) == 0) incidences_.push_back(entry);
  }
}

ObservedProcess::~ObservedProcess() = default;

const MethodTraits& ObservedProcess::method() const { return job_->traits; }
const System& ObservedProcess::system() const { return job_->system; }
const DrawPlan& ObservedProcess::free() const { return job_->draws.value(); }
std::span<const double> ObservedProcess::times() const { return job_->times; }
bool ObservedProcess::has_lanes() const { return job_->layout == Layout::runs; }
const Grid& ObservedProcess::reported_grid() const { return job_->reported_grid; }

std::size_t ObservedProcess::last_observed_stage() const {
  return std::ranges::find(rows_, std::optional(data_.times.size() - 1)) - rows_.begin();
}

bool ObservedProcess::acts_throughout(std::size_t column) const {
  const System& system = job_->system;
  const std::size_t slot = free().columns[column].slot;
  std::vector<NodeId> roots = system.rates();
  std::ranges::copy(job_->observation.variables, std::back_inserter(roots));
  for (const Intervention& event : system.events) {
    if (event.trigger) roots.push_back(*event.trigger);
    for (const auto& draw : event.draws) std::ranges::copy(draw.law.arguments, std::back_inserter(roots));
    for (const auto& [target, value] : event.assignments) {
      if (target == slot) return false;
      roots.push_back(value);
    }
  }
  return slot >= system.compartments && std::ranges::count(Tape(system.graph, roots, system.slots).read, slot) > 0;
}

}  // namespace epijump::detail::engine
