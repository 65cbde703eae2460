#include "job/threads.hpp"

#include <tbb/global_control.h>
#include <tbb/info.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>
#include <tbb/task_group.h>

#include <optional>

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

}  // namespace epijump::detail::engine
