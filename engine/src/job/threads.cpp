#include "engine/threads.hpp"

#include <tbb/global_control.h>
#include <tbb/info.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>
#include <tbb/task_group.h>

#include <atomic>
#include <mutex>
#include <optional>
#include <thread>

namespace epijump::detail::engine {

int available_threads() { return tbb::info::default_concurrency(); }

void work_together(int threads, const std::function<void()>& own, const std::function<void()>& other) {
  if (threads == 1) return own();
  // TBB would otherwise stop at one thread for each core.
  std::optional<tbb::global_control> allowance;
  if (threads > available_threads()) allowance.emplace(tbb::global_control::max_allowed_parallelism, threads);
  tbb::task_arena(threads).execute([&] {
    tbb::task_group group;
    for (int k = 1; k < threads; ++k) group.run(other);
    own();
    group.wait();
  });
}

void for_each_index(std::size_t count, int threads, const std::function<void(std::size_t)>& body) {
  if (threads > 1)
    return tbb::task_arena(std::min(threads, available_threads())).execute([&] {
      tbb::parallel_for(std::size_t{0}, count, body);
    });
  for (std::size_t k = 0; k < count; ++k) body(k);
}

void share_out(std::size_t count, int threads, const std::function<void(std::size_t, int)>& body,
               const std::function<void()>& idle) {
  if (threads == 1 || count <= 1) {
    for (std::size_t index = 0; index < count; ++index) body(index, 0);
    return;
  }
  std::atomic<std::size_t> next = 0;
  std::atomic<std::size_t> done = 0;
  std::atomic<std::size_t> first_failed = SIZE_MAX;
  std::atomic<int> helpers = 0;
  std::exception_ptr failure;
  std::mutex mutex;
  const auto attempt = [&](std::size_t index, const auto& step) {
    try {
      if (index <= first_failed) step();
    } catch (...) {
      const std::lock_guard lock(mutex);
      if (index >= first_failed) return;
      first_failed = index;
      failure = std::current_exception();
    }
  };
  const auto work = [&](int worker) {
    for (std::size_t index = next++; index < count; index = next++) {
      attempt(index, [&] { body(index, worker); });
      ++done;
    }
  };
  const auto work_and_wait = [&] {
    // The last items mostly end within a moment, and sleeping would cost more than that.
    constexpr int turns_awake = 2000;
    constexpr std::chrono::microseconds nap(200);
    work(0);
    for (int turn = 0; done < count; turn = std::min(turn + 1, turns_awake)) {
      attempt(std::min<std::size_t>(count, first_failed), idle);
      turn < turns_awake ? std::this_thread::yield() : std::this_thread::sleep_for(nap);
    }
  };
  work_together(static_cast<int>(std::min<std::size_t>(threads, count)), work_and_wait, [&] { work(++helpers); });
  if (failure) std::rethrow_exception(failure);
}

}  // namespace epijump::detail::engine
