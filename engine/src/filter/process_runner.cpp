#include <algorithm>
#include <map>

#include "filter/filters.hpp"
#include "filter/weigher.hpp"
#include "run/run_queue.hpp"
#include "run/scheduler.hpp"

namespace epijump::detail::engine {
namespace {

/// Leaves room for the keys that follow it among the tasks of a job.
std::int64_t task_of(std::uint64_t key) { return static_cast<std::int64_t>(key & (UINT64_MAX >> 2)); }

/// Hands out a segment for each state. They are kept in `segments`.
class ParticleQueue : public RunQueue {
 public:
  ParticleQueue(States states, const Segment& first, std::vector<Segment>& segments, std::int64_t first_task,
                const RunCosts& costs, Monitor& monitor)
      : states_(states), first_(first), segments_(segments), first_task_(first_task), costs_(costs), monitor_(monitor) {
    segments_.resize(std::max(segments_.size(), states.count));
  }

  std::optional<RunRequest> next() override {
    if (given_ == states_.count) return std::nullopt;
    const RunRequest request{.task = first_task_ + static_cast<std::int64_t>(given_), .segment = &segments_[given_]};
    segments_[given_] = first_;
    give_state(request);
    return request;
  }
  bool reuse(const RunRequest& request) override {
    if (given_ == states_.count || states_.repeatable) return false;
    give_state(request);
    return true;
  }
  void finish(const RunRequest& /*request*/, const Effort& effort) override { done += effort; }
  void report_progress(double /*unfinished_runs*/, const Effort& unfinished) override {
    const double work = costs_.so_far(done) + costs_.so_far(unfinished);
    if (work > monitor_.work_left()) monitor_.spend(work);
    monitor_.progress(0);
  }
  void warn(const std::string& message) override { monitor_.warn(message); }

  Effort done;

 private:
  void give_state(const RunRequest& request) {
    segments_[request.task - first_task_].state = {states_[given_++], first_.state.size()};
  }

  States states_;
  Segment first_;
  std::vector<Segment>& segments_;
  std::int64_t first_task_;
  const RunCosts& costs_;
  Monitor& monitor_;
  std::size_t given_ = 0;
};

/// A slot's name, and how many before it have the same.
std::map<std::pair<std::string, int>, std::size_t> slots_by_name(const System& system) {
  std::map<std::string, int> seen;
  std::map<std::pair<std::string, int>, std::size_t> slots;
  for (std::size_t slot = 0; slot < system.slots; ++slot)
    slots[{system.slot_names[slot], seen[system.slot_names[slot]]++}] = slot;
  return slots;
}

}  // namespace

struct ProcessRunner::Workspace {
  Scheduler scheduler;
  RunCosts costs;
  Filter filter{};
  std::unique_ptr<StochasticSolver> solver{};
  std::optional<Weigher> weigher{};
  std::optional<Recorder> reporter{};
  std::vector<Segment> segments{};
};

ProcessRunner::ProcessRunner(const ObservedProcess& process)
    : process_(process), job_(*process.job_), workspace_(new Workspace{{job_.system, job_.timeline}, RunCosts(job_)}) {
  using Result = MethodTraits::Result;
  const Result result = job_.traits.result;
  if (result == Result::path) workspace_->filter = path_filter(process, job_);
  if (result == Result::normal_law) workspace_->filter = kalman_filter(process, job_);
  if (result == Result::distribution) workspace_->filter = master_filter(process, job_, process.options_);
}

ProcessRunner::~ProcessRunner() = default;

FilterResult ProcessRunner::filter(std::span<const double> start, const Precision& precision, int threads,
                                   Monitor& monitor) {
  FilterResult result = workspace_->filter(start, precision, threads, monitor);
  result.work = monitor.work();
  result.warnings = monitor.warnings();
  return result;
}

void ProcessRunner::advance(std::size_t stage, States states, std::uint64_t key, Monitor& monitor) {
  const std::size_t size = job_.system.state_size();
  const std::int64_t first_task = task_of(key);
  if (stage == 0) {
    for (std::size_t k = 0; k < states.count && job_.timeline.eventful; ++k) {
      RandomChance chance(job_.seed, first_task + k, job_.traits.whole_counts);
      workspace_->scheduler.arrive(0, {states[k], size}, job_.traits.stochastic() ? &chance : nullptr);
    }
    return;
  }
  const double from = job_.times[stage - 1];
  const double to = job_.times[stage];
  if (!job_.traits.stochastic()) {
    for (std::size_t k = 0; k < states.count; ++k) job_.traits.follow(job_, monitor, {from, to, {states[k], size}});
    return;
  }
  // A solver that throws is in the middle of a run, and is not used again.
  auto solver = workspace_->solver ? std::move(workspace_->solver) : process_.solvers_(block_lanes);
  ParticleQueue queue(states, {from, to, {states[0], size}}, workspace_->segments, first_task, workspace_->costs,
                      monitor);
  std::optional<Effort> effort = solver->advance_together(states, from, to, first_task, queue);
  if (!effort) {
    solver->run(queue);
    effort = queue.done;
  }
  workspace_->solver = std::move(solver);
  monitor.spend(workspace_->costs.so_far(*effort));
}

double ProcessRunner::weigh(std::size_t stage, States states, double* weights) {
  const auto row = process_.row_at(stage);
  if (!row) {
    std::fill_n(weights, states.count, 1.0);
    return 0;
  }
  Weigher& weigher = workspace_->weigher ? *workspace_->weigher : workspace_->weigher.emplace(job_, process_.data());
  for (std::size_t k = 0; k < states.count; ++k)
    weights[k] = weigher.log_likelihood(*row, job_.times[stage], states[k]);
  return weigher.normalise({weights, states.count});
}

void ProcessRunner::report(std::size_t stage, const double* state, std::uint64_t key, double* values) {
  Recorder& reporter =
      workspace_->reporter ? *workspace_->reporter : workspace_->reporter.emplace(job_.system, job_.reported);
  reporter.use_noise(job_.seed, key);
  reporter.record(job_.times[stage], state, 1, values);
}

void ProcessRunner::take_over(const Handover& baseline, const Scenario& scenario, std::uint64_t key,
                              std::span<double> state) {
  const System& system = job_.system;
  const std::size_t groups = system.groups();
  const auto theirs = slots_by_name(baseline.process.system());
  for (const auto& [name, slot] : slots_by_name(system)) {
    const auto source = theirs.find(name);
    if (source == theirs.end()) continue;
    std::vector<bool> is_set(groups);
    for (const Quantity& setting : scenario.set) {
      if (name_in(setting.name) != name.first) continue;
      const auto chosen = groups_in(setting.name, system);
      for (std::size_t g = 0; g < groups; ++g) is_set[g] = is_set[g] || chosen[g];
    }
    for (std::size_t g = 0; g < groups; ++g) {
      const std::size_t entry = source->second * groups + g;
      const bool untouched = slot >= system.compartments && baseline.reached[entry] == baseline.start[entry];
      if (!is_set[g] && !untouched) state[slot * groups + g] = baseline.reached[entry];
    }
  }
  RandomChance chance(job_.seed, key, job_.traits.whole_counts);
  workspace_->scheduler.add_events(job_.times[baseline.stage], state, baseline.process.system().events.size(),
                                   job_.traits.stochastic() ? &chance : nullptr);
}

}  // namespace epijump::detail::engine
