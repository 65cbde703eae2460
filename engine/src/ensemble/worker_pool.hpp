// The threads of one process, working through their share of an ensemble's chunks.
#pragma once

#include <atomic>
#include <condition_variable>
#include <mutex>

#include "ensemble/chunk.hpp"
#include "run/run_queue.hpp"

namespace epijump::detail::engine {

class WorkerPool {
 public:
  /// The share is chunks first, first + stride, and so on.
  WorkerPool(const Job& job, const Chunking& chunking, std::int64_t first, std::int64_t stride, int threads);

  /// Works until `coordinate` returns true, and rethrows the first error of any thread. The calling thread works too,
  /// and calls `coordinate` every millisecond or so. Throws OutOfWork once the runs, finished or not, pass the limit.
  void work(double work_limit, const std::function<bool()>& coordinate);

  /// Lets the pool start chunks that lie less than a window beyond this one. That bounds the memory of finished
  /// chunks that wait for a slower one before them.
  void merged_up_to(std::int64_t chunk);
  std::vector<Chunk> take_finished();
  std::vector<std::string> take_warnings();

  int threads() const { return threads_; }
  std::int64_t window() const { return window_; }
  /// Counts unfinished runs by the share of their time that has passed.
  double runs_done() const { return runs_done_; }
  /// The most memory that chunks can take, in bytes.
  double memory() const;

 private:
  class Worker;

  bool can_claim() const { return next_ < std::min(chunking_.chunks(), limit_); }

  const Job& job_;
  Chunking chunking_;
  std::int64_t stride_, window_;
  int threads_;
  std::size_t lanes_;
  std::atomic<bool> stopping_ = false;
  std::atomic<double> runs_done_ = 0;
  std::atomic<double> work_left_ = 0;

  std::mutex mutex_;  ///< Guards all that follows.
  std::condition_variable changed_;
  std::int64_t next_;
  std::int64_t limit_ = 0;
  std::vector<Chunk> finished_;
  std::vector<std::string> warnings_;
  std::exception_ptr failure_;
};

}  // namespace epijump::detail::engine
