#include <fmt/format.h>

#include <algorithm>
#include <epijump/inference/likelihood.hpp>
#include <mutex>

#include "analysis/wording.hpp"
#include "likelihood/workers.hpp"

namespace epijump {
namespace {

using namespace detail::inference;

constexpr std::int64_t max_replicates = 1'000'000;
/// With fewer effective particles than these at a row, the estimate is mostly far too low.
constexpr double least_trusted_ess = 2;

std::vector<Evaluation> replicates_at(std::span<const double> values, const LikelihoodOptions& options, bool noisy,
                                      std::uint64_t key) {
  const Precision precision{.particles = within("--particles", options.particles, 1, max_particles)};
  const std::int64_t replicates = within("--replicates", options.replicates, 1, max_replicates);
  std::vector<Evaluation> tasks;
  for (std::int64_t k = 0; k < (noisy ? replicates : 1); ++k)
    tasks.push_back({{values.begin(), values.end()}, precision, key_for(key, "replicate", k)});
  return tasks;
}

/// The shares are the steps of the replicates' mean likelihood, so that they add up to it.
std::vector<Likelihood::Row> rows_of(const std::vector<Evaluation>& replicates, const DataTable& data) {
  std::vector<Likelihood::Row> rows;
  std::vector<double> so_far(replicates.size());
  for (double before = 0; rows.size() < data.times.size() && std::isfinite(before);) {
    const std::size_t row = rows.size();
    std::optional<double> ess;
    for (std::size_t k = 0; k < replicates.size(); ++k) {
      const Estimate& estimate = replicates[k].estimate;
      if (row < estimate.shares.size()) so_far[k] += estimate.shares[row];
      if (row < estimate.ess.size()) ess = ess.value_or(0) + estimate.ess[row] / static_cast<double>(replicates.size());
    }
    const double after = LogMean(so_far).value;
    rows.push_back(
        {data.times[row], replicates.size() == 1 ? replicates[0].estimate.shares[row] : after - before, ess});
    before = after;
  }
  return rows;
}

void warn_of_rows(const Likelihood& result, const Problem& problem, Monitor& monitor) {
  const std::int64_t particles = result.particles.value_or(0);
  if (std::isinf(result.log_likelihood)) return monitor.warn(problem.lost_at(result.rows.size() - 1, particles));
  const auto worst = std::ranges::min_element(result.rows, {}, &Likelihood::Row::ess);
  if (worst->ess.value_or(INFINITY) >= least_trusted_ess) return;
  const auto cause = fmt::format(
      "about one of {} can give this row, so the estimate is rough; use more --particles, "
      "and --replicates for its error",
      counted(particles, "particle"));
  monitor.warn(InputError(problem.data.origins[worst - result.rows.begin()], cause).what());
}

}  // namespace

Likelihood likelihood(const Model& model, const LikelihoodOptions& options) {
  Monitor monitor(options.simulation);
  Watch watch(monitor);
  Workers workers(Problem::of(model, options.simulation, std::vector<std::string>{}), monitor, watch);
  Likelihood result{.calendar = model.run.calendar(), .method = workers.process.method().name};
  if (workers.noisy()) {
    result.particles = options.particles;
    result.seed = choose_seed(options.simulation);
  }
  auto replicates = replicates_at({}, options, workers.noisy(), result.seed.value_or(0));
  for (Evaluation& each : replicates) each.must_run = true;
  workers.run(replicates, {0, 1});

  for (const Evaluation& each : replicates) {
    for (const auto& warning : each.estimate.warnings) monitor.warn(warning);
  }
  result.replicates = log_likelihoods(replicates);
  const LogMean mean(result.replicates);
  result.log_likelihood = mean.value;
  result.se = workers.noisy() ? mean.se : 0.0;
  result.rows = rows_of(replicates, workers.problem.data);
  warn_of_rows(result, workers.problem, monitor);
  result.seconds = monitor.seconds();
  result.warnings = monitor.warnings();
  return result;
}

struct LogLikelihood::State {
  State(const Model& model, LikelihoodOptions given, const std::vector<std::string>& names)
      : options(std::move(given)),
        workers(Problem::of(model, options.simulation, names.empty() ? std::nullopt : std::optional(names)), monitor,
                watch),
        seed(workers.noisy() ? choose_seed(options.simulation) : 0) {}

  void check_size(std::span<const double> values) {
    const auto& names = workers.coordinates().names();
    if (values.size() == names.size()) return;
    throw InputError(
        fmt::format("give a value for each of {}, not {}", listed(names), counted(values.size(), "value")));
  }

  LikelihoodOptions options;
  Monitor monitor{options.simulation};
  Watch watch{monitor};
  Workers workers;
  std::uint64_t seed;
  std::uint64_t calls = 0;
  bool has_failed = false;
  std::mutex mutex;
};

LogLikelihood::LogLikelihood(const Model& model, const LikelihoodOptions& options,
                             const std::vector<std::string>& names)
    : state_(std::make_unique<State>(model, options, names)) {}
LogLikelihood::LogLikelihood(LogLikelihood&&) noexcept = default;
LogLikelihood& LogLikelihood::operator=(LogLikelihood&&) noexcept = default;
LogLikelihood::~LogLikelihood() = default;

const std::vector<std::string>& LogLikelihood::names() const { return state_->workers.coordinates().names(); }
const std::vector<double>& LogLikelihood::values() const { return state_->workers.coordinates().own_values(); }

double LogLikelihood::operator()(std::span<const double> values) {
  State& state = *state_;
  const std::lock_guard lock(state.mutex);
  state.check_size(values);
  if (!std::ranges::all_of(values, [](double x) { return std::isfinite(x); })) return -INFINITY;
  auto replicates =
      replicates_at(values, state.options, state.workers.noisy(), key_for(state.seed, "call", state.calls++));
  state.workers.run(replicates, {0, 1});
  for (const Evaluation& each : replicates) {
    if (each.estimate.failure.empty() || std::exchange(state.has_failed, true)) continue;
    state.monitor.warn("the likelihood counts as zero where the model cannot run: " + each.estimate.failure);
  }
  return LogMean(log_likelihoods(replicates)).value;
}

double LogLikelihood::log_prior(std::span<const double> values) {
  const std::lock_guard lock(state_->mutex);
  if (state_->workers.problem.free)
    throw InputError("log_prior is for the parameters that have a prior; leave out `names`");
  state_->check_size(values);
  return state_->workers.coordinates().log_prior(values);
}

}  // namespace epijump
