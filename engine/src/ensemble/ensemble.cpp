#include "ensemble/ensemble.hpp"

#include <fmt/format.h>

#include <epijump/engine/simulate.hpp>
#include <map>

#include "engine/limits.hpp"
#include "engine/threads.hpp"
#include "ensemble/checkpoint.hpp"
#include "ensemble/compatibility.hpp"
#include "ensemble/ensemble_statistics.hpp"
#include "ensemble/remote_ranks.hpp"
#include "ensemble/worker_pool.hpp"

namespace epijump::detail::engine {
namespace {

/// The pace is measured over at least this many seconds, and a warning is due past this many hours.
constexpr double pace_window = 0.4;
constexpr double long_job_hours = 1.5;
/// The quantiles of fewer runs are found before a thread has started.
constexpr std::int64_t least_runs_for_threads = 100;

/// Warns when the recent pace, twice in a row, puts the end hours away. The pace so far would not do: an epidemic
/// starts with few events.
class DurationWarning {
 public:
  void look(double fraction, const MethodTraits& method, Monitor& monitor) {
    const double now = monitor.seconds();
    if (now < last_time_ + pace_window || slow_looks_ >= 2) return;
    if (fraction <= last_fraction_) return;
    const double hours = (1 - fraction) * (now - last_time_) / (fraction - last_fraction_) / 3600;
    last_time_ = now;
    last_fraction_ = fraction;
    if ((slow_looks_ = hours > long_job_hours ? slow_looks_ + 1 : 0) < 2) return;
    monitor.warn(
        fmt::format("at its present pace this job will take {:.0f} hours; use {}fewer --runs or a smaller --scale, or "
                    "keep it safe with --checkpoint",
                    hours, method.sees_every_event ? "--method hybrid, " : ""));
  }

  explicit DurationWarning(double fraction) : last_fraction_(fraction) {}

 private:
  double last_time_ = 0;
  double last_fraction_;
  int slow_looks_ = 0;
};

class Ensemble {
 public:
  Ensemble(Job& job, const Options& options, Monitor& monitor)
      : job_(job),
        options_(options),
        monitor_(monitor),
        chunking_(job.tasks(), job.grid, options),
        cluster_(chunking_.chunks() > 1 ? current_cluster() : nullptr) {}

  void run(Statistics& result) {
    const int threads = options_.threads > 0 ? options_.threads : cluster_ ? cluster_->threads() : available_threads();
    check_resources(threads);
    statistics_.emplace(chunking_, job_.grid.size());
    if (!options_.checkpoint.empty()) resume(result.meta);
    if (!options_.seed && options_.on_seed) options_.on_seed(job_.seed);
    result.meta.seed = job_.seed;
    result.meta.threads = threads;
    try {
      if (merged_ < chunking_.chunks()) work(threads);
    } catch (const Cancelled&) {
      if (checkpoint_) checkpoint_->save(statistics_->moments);
      throw;
    }
    if (checkpoint_) checkpoint_->save(statistics_->moments);
    statistics_->summarise(result, job_.tasks() < least_runs_for_threads ? 1 : threads);
  }

 private:
  int ranks() const { return cluster_ ? cluster_->size() : 1; }

  void check_resources(int threads) {
    const WorkerPool pool(job_, chunking_, 0, ranks(), threads);
    const auto run_bytes = static_cast<double>(job_.grid.size() * sizeof(double));
    // Each thread holds some tens of copies of the state while it steps.
    const double working = 40.0 * pool.threads() * static_cast<double>(job_.system.state_size() * sizeof(double));
    check_memory(pool.memory() + working +
                     run_bytes * static_cast<double>(chunking_.sampled + 4 + std::ssize(options_.quantiles)),
                 std::string(smaller_output) + ", or use fewer --threads");
    if (chunking_.sampled > 0 && chunking_.sampled < std::min(job_.tasks(), Chunking::most_sampled)) {
      monitor_.warn(
          fmt::format("quantiles come from the first {} runs only, as many as fit in {} MB of memory; raise "
                      "--quantile-memory, or {}",
                      chunking_.sampled, options_.quantile_memory, smaller_output));
    }
  }

  void resume(const Meta& meta) {
    const auto wanted = header_for(job_, options_, chunking_, meta);
    checkpoint_.emplace(options_.checkpoint, &wanted);
    check_match(*checkpoint_, wanted, job_, options_, monitor_);
    job_.seed = checkpoint_->header().seed;
    statistics_->moments = checkpoint_->moments();
    merged_ = (statistics_->moments.runs + chunking_.size - 1) / chunking_.size;
    checkpoint_->replay([&](const Chunk& chunk) { show(chunk); });
  }

  void work(int threads) {
    const auto tasks = static_cast<double>(job_.tasks());
    const auto resumed = static_cast<double>(statistics_->moments.runs);
    DurationWarning pace(resumed / tasks);
    WorkerPool pool(job_, chunking_, merged_, ranks(), threads);
    std::optional<RemoteRanks> others;
    if (cluster_) others.emplace(*cluster_, job_, options_, chunking_, merged_, monitor_.work_left());
    pool.merged_up_to(merged_);
    pool.work(monitor_.work_left(), [&] {
      for (const auto& warning : pool.take_warnings()) monitor_.warn(warning);
      take(pool.take_finished());
      if (others) {
        take(others->collect(monitor_));
        others->merged_up_to(merged_);
      }
      pool.merged_up_to(merged_);
      if (checkpoint_ && checkpoint_->due()) checkpoint_->save(statistics_->moments);
      const double fraction = (resumed + pool.runs_done() * ranks()) / tasks;
      pace.look(fraction, job_.traits, monitor_);
      monitor_.progress(fraction);
      return merged_ == chunking_.chunks();
    });
  }

  void take(std::vector<Chunk> chunks) {
    for (Chunk& chunk : chunks) early_[chunk.index] = std::move(chunk);
    for (; !early_.empty() && early_.begin()->first == merged_; ++merged_) {
      const auto entry = early_.extract(early_.begin());
      monitor_.spend(entry.mapped().work);
      show(entry.mapped());
      if (checkpoint_) checkpoint_->log(entry.mapped());
      statistics_->moments.merge(entry.mapped().moments);
    }
  }

  /// The draws are made again here, so that neither ranks nor checkpoints need carry them.
  Outcome completed(const Outcome& raw, std::int64_t run) {
    Outcome outcome = job_.in_model_time(raw);
    if (!job_.draws) return outcome;
    if (!maker_) maker_.emplace(job_.system, *job_.draws, false);
    const auto values = maker_->draw_values(job_.seed, run);
    for (std::size_t k = 0; k < values.size(); ++k) outcome.drawn.emplace_back(job_.draws->columns[k].name, values[k]);
    return outcome;
  }

  void show(const Chunk& chunk) {
    statistics_->sample(chunk);
    if (!options_.on_run && !options_.on_outcome) return;
    const std::size_t size = job_.grid.size();
    for (std::int64_t k = 0; k < chunking_.runs_in(chunk.index); ++k) {
      const std::int64_t run = job_.first_run + chunk.index * chunking_.size + k;
      const auto outcome = chunk.outcomes.empty() ? std::nullopt : std::optional(completed(chunk.outcomes[k], run));
      if (options_.on_run) options_.on_run({run, job_.grid, std::span(chunk.values).subspan(k * size, size), outcome});
      if (options_.on_outcome && outcome) options_.on_outcome(run, *outcome);
    }
  }

  Job& job_;
  const Options& options_;
  Monitor& monitor_;
  Chunking chunking_;
  Cluster* cluster_;
  std::optional<EnsembleStatistics> statistics_;
  std::optional<Checkpoint> checkpoint_;
  std::optional<StartMaker> maker_;
  std::map<std::int64_t, Chunk> early_;  ///< Finished chunks that wait for one before them.
  std::int64_t merged_ = 0;
};

}  // namespace

void solve_ensemble(Job& job, const Options& options, Monitor& monitor, Statistics& result) {
  Ensemble(job, options, monitor).run(result);
}

}  // namespace epijump::detail::engine

namespace epijump {

Summary read_checkpoint(const std::string& path) {
  const detail::engine::Checkpoint checkpoint(path, nullptr);
  const auto& header = checkpoint.header();
  if (checkpoint.moments().runs == 0) throw InputError({path}, "the checkpoint holds no finished runs");
  detail::engine::EnsembleStatistics statistics(header.chunking, header.grid.size());
  statistics.moments = checkpoint.moments();
  checkpoint.replay([&](const detail::engine::Chunk& chunk) { statistics.sample(chunk); });
  Statistics result{
      .grid = header.grid,
      .quantile_levels = header.quantile_levels,
      .meta = {
          .version = header.version, .method = header.method, .seed = header.seed, .model_hash = header.model_hash}};
  statistics.summarise(result, 1);
  return Summary(std::move(result));
}

}  // namespace epijump
