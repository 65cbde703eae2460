#include "compare/runner.hpp"

#include <algorithm>

#include "engine/method_traits.hpp"
#include "models/dates.hpp"

namespace epijump::detail::analysis {
namespace {

constexpr std::size_t most_shape_times = 10;
/// With many series, fewer times leave the memory for more runs.
constexpr std::size_t most_shapes = 100;
/// From this many cases on, an epidemic that can grow seldom dies out.
constexpr double few_cases = 20;
/// The share of the ODE's rise that makes an outbreak. Early deaths and major outbreaks lie far apart, so the exact
/// level hardly matters.
constexpr double take_off_share = 0.25;

}  // namespace

Runner::Runner(const Model& model, const CompareOptions& options, std::uint64_t seed)
    : model_(model), options_(options), seed_(seed) {
  grid_ = find_grid();
  for (const auto& name : model.infected) readout_.infected.push_back(grid_.variable(name));
  const std::size_t last = grid_.times.size() - 1;
  const std::size_t count = std::min({last, most_shape_times, (most_shapes - 1) / grid_.values_per_time() + 1});
  for (std::size_t k = 1; k <= count; ++k) readout_.shape_times.push_back(k * last / count);
}

Grid Runner::find_grid() const {
  for (const MethodTraits& traits : all_methods()) {
    try {
      return output_grid(model_, options_for(traits.method));
    } catch (const Unsupported&) {
      continue;
    }
  }
  return output_grid(model_, options_for(Method::ssa));
}

Options Runner::options_for(Method method) const {
  const MethodTraits& traits = traits_of(method);
  const Options& given = options_.simulation;
  Options options{.method = method,
                  .runs = 1,
                  .seed = seed_,
                  .threads = given.threads,
                  .t_end = given.t_end,
                  .every = given.every,
                  .dt = traits.takes_dt ? given.dt : std::nullopt,
                  .scale = given.scale,
                  .by = given.by.value_or(std::vector<std::string>()),
                  .observe = given.observe,
                  .quantiles = {},
                  .outcomes = traits.has_paths() && !model_.infected.empty(),
                  .distribution = traits.result == MethodTraits::Result::distribution,
                  .max_states = given.max_states,
                  .on_progress = given.on_progress};
  // The default spacing of binomial would follow --dt, and that of the others would not.
  if (traits.frozen_rates && !given.every && grid_.times.size() > 1)
    options.every = decimal_sum(grid_.times[1], -grid_.times[0]);
  for (const auto& name : model_.infected) {
    if (!given.observe.empty() && std::ranges::count(given.observe, name) == 0) options.observe.push_back(name);
  }
  return options;
}

CountedSummary Runner::simulate(const Options& options, double work_limit, const std::string& stage) {
  if (options_.on_stage) options_.on_stage(stage);
  CountedSummary result = simulate_within(model_, options, work_limit);
  // Only now, because the warnings of a simulation that is given up would mislead.
  for (const auto& warning : result.summary.meta().warnings) {
    if (std::ranges::count(warnings_, warning) > 0) continue;
    warnings_.push_back(warning);
    if (options_.simulation.on_warning) options_.simulation.on_warning(warning);
  }
  return result;
}

void Runner::learn_from_ode(const Evidence& ode) {
  if (readout_.infected.empty()) return;
  const std::vector<double> cases = total_curve(grid_, ode.mean, readout_.infected);
  readout_.ode_peak = ode.peak.mean;
  readout_.take_off = cases[0] + take_off_share * (ode.peak.mean - cases[0]);
  std::size_t time = 0;
  while (time + 1 < cases.size() && cases[time] < std::min(cases[time + 1], few_cases)) ++time;
  readout_.few_cases_until = time;
}

}  // namespace epijump::detail::analysis
