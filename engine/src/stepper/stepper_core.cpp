#include "stepper/stepper_core.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <limits>
#include <utility>

#include "engine/sliding.hpp"
#include "models/parser.hpp"
#include "models/spelling.hpp"
#include "run/scheduler.hpp"

namespace epijump::detail::engine {
namespace {

/// Hands out one segment.
class SegmentQueue : public RunQueue {
 public:
  SegmentQueue(const RunRequest& request, double t_end, Monitor& monitor)
      : request_(request), segment_(*request.segment), t_end_(t_end), monitor_(monitor) {}

  std::optional<RunRequest> next() override { return std::exchange(request_, std::nullopt); }
  void finish(const RunRequest& /*request*/, const Effort& /*effort*/) override { finished_ = true; }
  void report_progress(double share, const Effort& /*effort*/) override {
    if (!finished_) monitor_.progress((share * t_end_ - segment_.from) / (segment_.to - segment_.from));
  }
  void warn(const std::string& message) override { monitor_.warn(message); }

 private:
  std::optional<RunRequest> request_;
  const Segment& segment_;
  double t_end_;
  Monitor& monitor_;
  bool finished_ = false;
};

std::vector<double> value_of(const System& system, NodeId node, double t, std::span<const double> state) {
  Evaluator evaluator(system.graph, {&node, 1}, system.slots);
  evaluator.run(t, state);
  return {evaluator[0].begin(), evaluator[0].end()};
}

}  // namespace

struct StepperCore::Source {
  Source(Model original, const Options& given) : model(std::move(original)), definitions(model.definitions.size()) {
    // A parameter is folded into the rates, so it is read through a definition that names it.
    const auto expose = [&](const Quantity& parameter) {
      if (!is_valid_name(parameter.name)) return;
      model.definitions.push_back({fmt::format("__parameter_{}", parameters.size()), parameter.name});
      parameters.push_back(parameter.name);
    };
    std::ranges::for_each(model.parameters, expose);
    for (const Dimension& dimension : model.groups) std::ranges::for_each(dimension.columns, expose);
    options = {.method = given.method,
               .runs = 1,
               .seed = given.seed,
               .dt = given.dt,
               .scale = given.scale,
               .by = std::vector<std::string>{},
               .observe = given.observe,
               .on_progress = given.on_progress,
               .draw = given.draw,
               .draws = given.draws,
               .fix = given.fix};
    // Observing a definition makes the transitions in its new() count.
    for (const Quantity& definition : std::span(model.definitions).first(definitions)) {
      const bool counts = std::ranges::any_of(definition.value.entries, [](const Formula& formula) {
        return std::holds_alternative<std::string>(formula) &&
               std::get<std::string>(formula).find("new") != std::string::npos;
      });
      if (counts && std::ranges::count(given.observe, definition.name) == 0) options.observe.push_back(definition.name);
    }
    options.on_warning = [this, tell = given.on_warning](const std::string& message) {
      std::unique_lock lock(mutex);
      const bool fresh = warned.insert(message).second;
      lock.unlock();
      if (fresh && tell) tell(message);
    };
  }

  Job job(double horizon, std::vector<std::string> free) const {
    Options limited = options;
    limited.t_end = model.run.start + horizon;
    limited.every = horizon / 100;
    Monitor monitor(limited);
    Job result(model, limited, monitor, {std::move(free), true});
    // Every key is the number of some run.
    result.runs = std::numeric_limits<std::int64_t>::max();
    return result;
  }

  Model model;
  std::size_t definitions;  ///< How many of them are the model's own.
  std::vector<std::string> parameters;
  Options options;
  std::mutex mutex;
  std::set<std::string> warned;
};

struct StepperCore::Workspace {
  Scheduler scheduler;
  std::unique_ptr<StochasticSolver> solver;
};

StepperCore::StepperCore(const Model& model, const Options& options)
    : StepperCore(std::make_shared<Source>(model, options),
                  model.run.t_end > model.run.start ? *model.run.t_end - model.run.start : 1, {}) {}

StepperCore::StepperCore(std::shared_ptr<Source> source, double horizon, std::vector<std::string> free)
    : source_(std::move(source)), job_(source_->job(horizon, std::move(free))) {
  if (job_.traits.stochastic()) solvers_ = job_.traits.solvers(job_);
  for (std::size_t g = 0; g < job_.system.groups(); ++g)
    groups_.push_back(fmt::format("{}", fmt::join(job_.system.labels(g), ",")));
  list_readings();
}

StepperCore::~StepperCore() = default;

void StepperCore::list_readings() {
  using Kind = Reading::Kind;
  const System& system = job_.system;
  const auto slot_of = [&](const std::string& name, NodeId id) -> std::optional<std::size_t> {
    const Node node = system.graph[id];
    if (is_slot(node.op) && system.slot_names[node.index] == name) return node.index;
    return std::nullopt;
  };
  for (std::size_t slot = 0; slot < system.named_compartments; ++slot)
    readings_.push_back({system.slot_names[slot], 0, slot, Kind::compartment});
  for (const Definition& definition : std::span(system.definitions).first(source_->definitions))
    readings_.push_back({definition.name, definition.value, std::nullopt, Kind::definition});
  for (std::size_t v = 0; v < source_->options.observe.size(); ++v) {
    const std::string& name = source_->options.observe[v];
    const NodeId node = job_.observation.variables[v];
    if (std::ranges::count(job_.observation.laws, name, &Observation::Noisy::name) > 0)
      throw Unsupported(fmt::format("a stepper cannot draw the observation '{}'; observe what its law reads", name));
    if (std::ranges::count(readings_, name, &Reading::name) == 0)
      readings_.push_back({name, node, slot_of(name, node), Kind::firings});
  }
  for (std::size_t k = 0; k < source_->parameters.size(); ++k) {
    const std::string& name = source_->parameters[k];
    const NodeId node = system.definitions[source_->definitions + k].value;
    readings_.push_back({name, node, slot_of(name, node), Kind::parameter});
  }
}

std::shared_ptr<const StepperCore> StepperCore::variant(double horizon, const std::vector<std::string>& free) const {
  const std::pair key(horizon, free);
  std::unique_lock lock(mutex_);
  if (variants_.contains(key)) return variants_.at(key);
  // Compiling may warn, and the caller's callback must not run under a lock.
  lock.unlock();
  const std::shared_ptr<const StepperCore> core(new StepperCore(source_, horizon, free));
  lock.lock();
  return variants_.try_emplace(key, core).first->second;
}

std::shared_ptr<const StepperCore> StepperCore::longer(double t) const {
  double horizon = job_.t_end;
  while (horizon < t) horizon *= 2;
  return variant(horizon, job_.variable);
}

std::shared_ptr<const StepperCore> StepperCore::freeing(const std::string& parameter) const {
  auto free = job_.variable;
  free.push_back(parameter);
  return variant(job_.t_end, free);
}

const StepperCore::Reading& StepperCore::reading(std::string_view name) const {
  if (const auto found = std::ranges::find(readings_, name, &Reading::name); found != readings_.end()) return *found;
  if (std::ranges::count(source_->model.transitions, name, &Transition::name) > 0)
    throw InputError(fmt::format("the firings of '{}' are not counted; list it in `observe`", name));
  throw InputError(unknown("compartment, definition or parameter", name, names_of(readings_)));
}

std::vector<double> StepperCore::evaluate(const Reading& reading, double t, std::span<const double> state) const {
  if (reading.slot) {
    std::vector<double> values(groups_.size());
    for (const std::size_t slot : job_.system.stages_of(*reading.slot))
      std::ranges::transform(values, state.subspan(slot * values.size(), values.size()), values.begin(), std::plus{});
    return values;
  }
  // On a surface that the ODE slides along, a condition has the blend of its two sides.
  const bool may_slide = !job_.traits.stochastic() && reading.kind == Reading::Kind::definition;
  const auto switched = may_slide ? switched_system(job_.system, {&reading.node, 1}) : nullptr;
  if (!switched) return value_of(job_.system, reading.node, t, state);
  Sliding sliding(*switched, {});
  sliding.choose_sides(t, state);
  return value_of(*switched, switched->observed[0], t, sliding.balanced(t, state));
}

std::unique_ptr<StepperCore::Workspace> StepperCore::take_workspace() const {
  if (const std::lock_guard lock(mutex_); !idle_.empty()) {
    auto workspace = std::move(idle_.back());
    idle_.pop_back();
    return workspace;
  }
  return std::make_unique<Workspace>(Workspace{{job_.system, job_.timeline}, solvers_ ? solvers_(1) : nullptr});
}

std::vector<double> StepperCore::start(std::uint64_t key) const {
  std::vector<double> state(job_.system.state_size());
  TaskStarts(job_).write(static_cast<std::int64_t>(key), state);
  RandomChance chance(job_.seed, key, job_.traits.whole_counts);
  Scheduler(job_.system, job_.timeline).arrive(0, state, job_.traits.stochastic() ? &chance : nullptr);
  return state;
}

void StepperCore::advance(const Segment& segment, std::uint64_t key, bool altered) const {
  // A workspace that throws is in the middle of a run, and is not used again.
  auto workspace = take_workspace();
  if (altered) {
    workspace->scheduler.set_switches(segment.from, segment.state);
    workspace->scheduler.check_requirements(segment.from, segment.state);
    RandomChance chance(job_.seed, key, job_.traits.whole_counts);
    workspace->scheduler.react(segment.from, segment.state, job_.traits.stochastic() ? &chance : nullptr);
  }
  for (const std::size_t entry : job_.observation.incidences) {
    if (segment.to > segment.from) segment.state[entry] = 0;
  }
  Monitor monitor(source_->options);
  if (segment.to > segment.from && workspace->solver) {
    SegmentQueue queue({.task = static_cast<std::int64_t>(key >> 1), .segment = &segment}, job_.t_end, monitor);
    workspace->solver->run(queue);
  } else if (segment.to > segment.from) {
    job_.traits.follow(job_, monitor, segment);
  }
  const std::lock_guard lock(mutex_);
  idle_.push_back(std::move(workspace));
}

}  // namespace epijump::detail::engine
