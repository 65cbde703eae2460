#include "likelihood/problem.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <random>

#include "analysis/wording.hpp"
#include "models/digest.hpp"

namespace epijump::detail::inference {
namespace {

bool has_exact_observation(const Model& model) {
  const auto is_exact = [](const Observable& each) { return each.law.family == Family::exact; };
  return std::ranges::any_of(build_system(model).observables, is_exact);
}

}  // namespace

Problem Problem::of(const Model& model, const Options& options, std::optional<std::vector<std::string>> free) {
  const System system = build_system(model, {.scale = options.scale});
  for (const auto& target : options.fix) {
    find_settable(model, target, {});
    groups_in(target, system);
  }
  DataTable data = read_data(model, system);
  Options own{.method = options.method ? *options.method : parse_method(model.run.method.value_or("ssa")),
              .threads = options.threads,
              .dt = options.dt,
              .scale = options.scale,
              .max_states = options.max_states,
              .fix = options.fix};
  return {model, std::move(own), std::move(data), std::move(free)};
}

Problem Problem::under(Method method) const {
  Problem other = *this;
  other.options.method = method;
  if (!other.traits().takes_dt) other.options.dt.reset();
  return other;
}

DrawPlan Problem::plan() const {
  if (!free) {
    if (model.priors.empty())
      throw InputError({model.origin.file},
                       "the model has no [priors]; give one to each parameter that is to be fitted");
    return DrawPlan::of(model, {.draw = "priors", .fix = options.fix}).value();
  }
  DrawPlan plan{Draws{.names = *free}, {}};
  for (const auto& target : *free) {
    if (std::ranges::count(*free, target) > 1) throw InputError(fmt::format("'{}' is named twice", target));
    const std::string& name = find_settable(model, target, {}).name;
    if (std::ranges::count(plan.drawn, name, &Drawn::name) == 0) plan.drawn.push_back({name, {{-INFINITY, INFINITY}}});
  }
  return plan;
}

std::uint64_t Problem::fingerprint() const {
  return Digest()(model_hash(model), options.method, options.dt, options.scale, options.max_states, options.fix,
                  data.times, data.dimensions, data.values, free)
      .value();
}

std::string Problem::lost_at(std::size_t row, std::int64_t particles) const {
  const auto calendar = model.run.calendar();
  const std::string when = calendar ? calendar->date_of(data.times[row]) : fmt::format("t = {}", data.times[row]);
  std::string cause = fmt::format("the likelihood is zero at {}: ", when);
  cause += traits().stochastic()
               ? fmt::format("all {} were lost, as none can give this row", counted(particles, "particle"))
               : fmt::format("under {}, the model cannot give this row", traits().name);
  if (traits().method != Method::master && has_exact_observation(model)) {
    cause += "; for exact() counts use --method master";
  } else if (traits().stochastic()) {
    cause += "; try more --particles, other values, or an observation with more noise";
  }
  return InputError(data.origins[row], cause).what();
}

void transfer(Archive& archive, Problem& problem) {
  DataTable& data = problem.data;
  archive(problem.model, problem.model.negative_rates, problem.options, problem.options.max_states, problem.free);
  archive(data.times, data.origins, data.dimensions, data.observables, data.cells, data.values);
}

std::uint64_t choose_seed(const Options& options) {
  if (options.seed) return *options.seed;
  const std::uint64_t seed = std::random_device{}();
  if (options.on_seed) options.on_seed(seed);
  return seed;
}

int threads_for(const Options& options) {
  if (options.threads > 0) return options.threads;
  return current_cluster() ? current_cluster()->threads() : available_threads();
}

std::int64_t within(const char* flag, std::int64_t value, std::int64_t least, std::int64_t most) {
  if (value >= least && value <= most) return value;
  throw InputError(fmt::format("{} must lie between {} and {}, not {}", flag, least, most, value));
}

}  // namespace epijump::detail::inference
