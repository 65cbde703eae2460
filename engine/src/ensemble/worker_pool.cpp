#include "ensemble/worker_pool.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "engine/threads.hpp"
#include "engine/work_limit.hpp"
#include "run/path.hpp"
#include "simd/targets.hpp"

namespace epijump::detail::engine {
namespace {

/// Unwinds a solver when some other thread has ended the job.
struct Stop {};

constexpr double window_bytes = 64e6;
constexpr double lane_bytes = 64e6;

}  // namespace

/// One thread's chunks. Its lanes run on from one chunk into the next, so that none idles at a boundary.
class WorkerPool::Worker : public RunQueue {
 public:
  Worker(WorkerPool& pool, const RunCosts& costs, const std::function<bool()>* coordinate)
      : pool_(pool), costs_(costs), coordinate_(coordinate), size_(pool.job_.grid.size()) {}

  std::optional<RunRequest> next() override {
    if (started_ == runs_ && !claim()) return std::nullopt;
    const std::int64_t k = started_++;
    return RunRequest{current_->index * pool_.chunking_.size + k, &current_->values[k * size_],
                      current_->outcomes.empty() ? nullptr : &current_->outcomes[k]};
  }

  void finish(const RunRequest& request, const Effort& effort) override {
    ++done_;
    const auto entry = open_.find(request.task / pool_.chunking_.size);
    Chunk& chunk = entry->second;
    chunk.moments.events += effort.events;
    chunk.work += costs_.finished(effort);
    work_done_ += costs_.finished(effort);
    if (++chunk.moments.runs < pool_.chunking_.runs_in(chunk.index)) return;
    const double all_events = chunk.moments.events;
    chunk.moments = RunningMoments::of(chunk.values, chunk.moments.runs);
    chunk.moments.events = all_events;
    if (chunk.index * pool_.chunking_.size >= pool_.chunking_.kept) spare_.push_back(std::exchange(chunk.values, {}));
    const std::lock_guard lock(pool_.mutex_);
    pool_.finished_.push_back(std::move(chunk));
    open_.erase(entry);
    if (open_.empty()) pool_.changed_.notify_all();
  }

  void report_progress(double unfinished_runs, const Effort& unfinished) override {
    const double work = work_done_ + costs_.so_far(unfinished);
    if ((pool_.work_left_ -= work - std::exchange(work_reported_, work)) < 0) throw OutOfWork();
    pool_.runs_done_ += done_ + unfinished_runs - reported_;
    reported_ = done_ + unfinished_runs;
    if (pool_.stopping_ || (coordinate_ && (*coordinate_)())) throw Stop{};
  }

  void warn(const std::string& message) override {
    const std::lock_guard lock(pool_.mutex_);
    pool_.warnings_.push_back(message);
  }

  void work(const SolverFactory& factory) {
    try {
      for (const auto solver = factory(pool_.lanes_);;) {
        solver->run(*this);
        report_progress(0, {});
        std::unique_lock lock(pool_.mutex_);
        if (!coordinate_ && pool_.next_ >= pool_.chunking_.chunks()) return;
        if (pool_.can_claim() || pool_.stopping_ || (coordinate_ && !pool_.finished_.empty())) continue;
        // The coordinator must also poll other ranks, which wake nobody.
        constexpr std::chrono::milliseconds coordinator_wait(1);
        constexpr std::chrono::milliseconds worker_wait(100);
        pool_.changed_.wait_for(lock, coordinate_ ? coordinator_wait : worker_wait);
      }
    } catch (const Stop&) {
    } catch (...) {
      const std::lock_guard lock(pool_.mutex_);
      if (!pool_.failure_) pool_.failure_ = std::current_exception();
    }
    const std::lock_guard lock(pool_.mutex_);
    pool_.stopping_ = true;
    pool_.changed_.notify_all();
  }

 private:
  bool claim() {
    std::int64_t index = 0;
    {
      const std::lock_guard lock(pool_.mutex_);
      if (!pool_.can_claim()) return false;
      index = std::exchange(pool_.next_, pool_.next_ + pool_.stride_);
    }
    current_ = &(open_[index] = {index});
    started_ = 0;
    runs_ = pool_.chunking_.runs_in(index);
    if (!spare_.empty()) {
      current_->values = std::move(spare_.back());
      spare_.pop_back();
    }
    current_->values.resize(runs_ * size_);
    if (pool_.job_.infections) current_->outcomes.resize(runs_);
    return true;
  }

  WorkerPool& pool_;
  const RunCosts& costs_;
  const std::function<bool()>* coordinate_;  ///< On the calling thread only.
  std::size_t size_;
  std::map<std::int64_t, Chunk> open_;
  std::vector<std::vector<double>> spare_;
  Chunk* current_ = nullptr;
  std::int64_t started_ = 0;
  std::int64_t runs_ = 0;
  double done_ = 0;
  double reported_ = 0;
  double work_done_ = 0;
  double work_reported_ = 0;
};

WorkerPool::WorkerPool(const Job& job, const Chunking& chunking, std::int64_t first, std::int64_t stride, int threads)
    : job_(job), chunking_(chunking), stride_(stride), next_(first) {
  const std::int64_t share = std::max<std::int64_t>(1, (chunking.chunks() - first + stride - 1) / stride);
  threads_ = static_cast<int>(std::min<std::int64_t>(threads, share));
  const auto run_bytes = static_cast<double>(job.grid.size() * sizeof(double));
  const std::int64_t fair = (share + threads_ - 1) / threads_ * chunking.size;
  const std::int64_t affordable = 1 + static_cast<std::int64_t>(lane_bytes / run_bytes);
  lanes_ = job.layout == Layout::groups || !job.traits.stochastic()
               ? 1
               : std::min({fair, affordable, std::int64_t{block_lanes}});
  const auto busy = 2 * threads_ * ((static_cast<std::int64_t>(lanes_) + chunking.size - 1) / chunking.size);
  const double chunk_bytes = (run_bytes + sizeof(Outcome)) * static_cast<double>(chunking.size);
  window_ = std::max(stride * busy, static_cast<std::int64_t>(window_bytes / chunk_bytes));
}

double WorkerPool::memory() const {
  return static_cast<double>(std::min(window_, chunking_.chunks()) * (chunking_.size + 1)) *
         static_cast<double>(job_.grid.size() * sizeof(double));
}

void WorkerPool::work(double work_limit, const std::function<bool()>& coordinate) {
  const RunCosts costs(job_);
  work_left_ = std::floor(work_limit);
  const SolverFactory factory = job_.traits.stochastic() ? job_.traits.solvers(job_) : path_solvers(job_);
  work_together(
      threads_, [&] { Worker(*this, costs, &coordinate).work(factory); },
      [&] { Worker(*this, costs, nullptr).work(factory); });
  if (failure_) std::rethrow_exception(failure_);
}

void WorkerPool::merged_up_to(std::int64_t chunk) {
  const std::lock_guard lock(mutex_);
  const bool was_blocked = !can_claim();
  limit_ = chunk + window_;
  if (was_blocked && can_claim()) changed_.notify_all();
}

std::vector<Chunk> WorkerPool::take_finished() {
  const std::lock_guard lock(mutex_);
  return std::exchange(finished_, {});
}

std::vector<std::string> WorkerPool::take_warnings() {
  const std::lock_guard lock(mutex_);
  return std::exchange(warnings_, {});
}

}  // namespace epijump::detail::engine
