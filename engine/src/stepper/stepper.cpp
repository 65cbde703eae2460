#include <fmt/format.h>

#include <algorithm>
#include <epijump/engine/stepper.hpp>
#include <numeric>
#include <random>

#include "engine/limits.hpp"
#include "models/dates.hpp"
#include "models/spelling.hpp"
#include "random/streams.hpp"
#include "stepper/stepper_core.hpp"

namespace epijump {
namespace {

using namespace detail::engine;
using Kind = StepperCore::Reading::Kind;

std::vector<std::size_t> chosen_groups(std::string_view target, const StepperCore& core) {
  const auto& groups = core.groups();
  const std::size_t bracket = name_in(target).size();
  const bool all = bracket == target.size();
  const std::string_view label = all ? "" : target.substr(bracket + 1, target.size() - bracket - 2);
  const System& system = core.job().system;
  std::vector<std::size_t> chosen;
  for (std::size_t g = 0; g < groups.size(); ++g) {
    if (all || groups[g] == label || (system.dimensions.size() > 1 && std::ranges::count(system.labels(g), label) > 0))
      chosen.push_back(g);
  }
  if (chosen.empty()) throw InputError(unknown("group", label, groups));
  return chosen;
}

void check_setting(const StepperCore::Reading& reading, double value, const Job& job) {
  const auto fail = [&](const std::string& cause) {
    throw InputError(fmt::format("cannot set {} to {}: {}", reading.name, value, cause));
  };
  if (reading.kind == Kind::definition) fail("it is a definition");
  if (!std::isfinite(value)) fail("that is not a finite number");
  if (reading.kind == Kind::parameter) return;
  if (value < 0 && !job.system.may_be_negative(*reading.slot)) fail("a count cannot be negative");
  if (job.traits.whole_counts && (value != std::round(value) || value > max_count))
    fail(fmt::format("{} counts whole people, up to {:.0e}", job.traits.name, max_count));
}

/// As under an event, those who are added begin their wait, and those who are removed come from all stages alike.
void set_stages(const Job& job, std::size_t compartment, std::size_t group, double value, std::span<double> state) {
  const auto slots = job.system.stages_of(compartment);
  const auto count = [&](std::size_t slot) -> double& { return state[slot * job.system.groups() + group]; };
  double before = 0;
  for (const std::size_t slot : slots) before += count(slot);
  if (slots.size() == 1 || value >= before) {
    count(compartment) = slots.size() == 1 ? value : count(compartment) + value - before;
    return;
  }
  double seen = 0;
  double kept = 0;
  for (const std::size_t slot : slots) {
    seen += count(slot);
    const double share = value * (seen / before);
    count(slot) = (job.traits.whole_counts ? std::round(share) : share) - kept;
    kept += count(slot);
  }
}

/// Keys form a tree: each has a child for the next advance, and one for each branch.
std::uint64_t next_key(std::uint64_t key) { return Stream(key, 0, 0)(); }
std::uint64_t branch_key(std::uint64_t key, std::uint64_t branch) { return Stream(key, branch, 1)(); }

}  // namespace

Stepper::Stepper(const Model& model, const Options& options) {
  Options settled = options;
  const Method method = options.method ? *options.method : parse_method(model.run.method.value_or("ssa"));
  if (!traits_of(method).has_segments()) {
    throw Unsupported(
        fmt::format("a stepper cannot use {}; use {}", to_string(method), methods_with(&MethodTraits::has_segments)));
  }
  settled.method = method;
  settled.seed = seed_ = options.seed ? *options.seed : std::random_device{}();
  core_ = std::make_shared<const StepperCore>(model, settled);
  if (!options.seed && options.on_seed && core_->job().is_ensemble()) options.on_seed(seed_);
  time_ = model.run.start;
  key_ = static_cast<std::uint64_t>(options.first_run);
  state_ = core_->start(key_);
}

void Stepper::advance_until(double t) {
  if (!(t >= time_ && t < 1e300))
    throw InputError(fmt::format("cannot advance from t = {} to t = {}; copy a stepper to go back to it", time_, t));
  const double start = core_->job().system.start;
  const double end = decimal_sum(t, -start);
  const auto core = end > core_->job().t_end ? core_->longer(end) : core_;
  std::vector<double> state = state_;
  core->advance({decimal_sum(time_, -start), end, state}, key_, altered_);
  if (t > time_) key_ = next_key(key_);
  core_ = core;
  state_ = std::move(state);
  time_ = t;
  altered_ = false;
}

const std::vector<std::string>& Stepper::groups() const { return core_->groups(); }

std::vector<double> Stepper::values(std::string_view target) const {
  const auto all = core_->evaluate(core_->reading(name_in(target)), time_ - core_->job().system.start, state_);
  std::vector<double> chosen;
  for (const std::size_t g : chosen_groups(target, *core_)) chosen.push_back(all[g]);
  return chosen;
}

double Stepper::value(std::string_view target) const {
  const auto each = values(target);
  if (core_->reading(name_in(target)).kind != Kind::parameter) return std::accumulate(each.begin(), each.end(), 0.0);
  if (std::ranges::adjacent_find(each, std::not_equal_to{}) == each.end()) return each[0];
  throw InputError(fmt::format("'{}' differs between groups; name one, as in '{}[{}]', or ask for its values", target,
                               name_in(target), groups()[0]));
}

void Stepper::set(std::string_view target, double value) {
  const std::string name(name_in(target));
  const auto chosen = chosen_groups(target, *core_);
  check_setting(core_->reading(name), value, core_->job());
  if (!core_->reading(name).slot) {
    const auto present = values(name);
    core_ = core_->freeing(name);
    // The other slots keep their order. The switches come last and may differ, but the next advance sets them.
    const auto place = static_cast<std::ptrdiff_t>(*core_->reading(name).slot * present.size());
    state_.insert(state_.begin() + place, present.begin(), present.end());
    state_.resize(core_->job().system.state_size());
  }
  for (const std::size_t g : chosen) set_stages(core_->job(), *core_->reading(name).slot, g, value, state_);
  altered_ = true;
}

Stepper Stepper::fork(std::uint64_t branch) const {
  Stepper copy = *this;
  copy.key_ = branch_key(key_, branch);
  return copy;
}

}  // namespace epijump
