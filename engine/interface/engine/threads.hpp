// The uses of oneTBB.
#pragma once

#include <cstddef>
#include <functional>

#include "engine/cluster.hpp"

namespace epijump::detail::engine {

/// Runs `own` on the calling thread, and `other` on up to threads - 1 more. Neither may throw.
void work_together(int threads, const std::function<void()>& own, const std::function<void()>& other);

void for_each_index(std::size_t count, int threads, const std::function<void(std::size_t)>& body);

/// Calls `body` for each index, with a number below `threads` that no other thread has. The calling thread takes part,
/// and then calls `idle` until the others are done. Of several exceptions, that of the lowest index is thrown.
void share_out(std::size_t count, int threads, const std::function<void(std::size_t index, int worker)>& body,
               const std::function<void()>& idle);

}  // namespace epijump::detail::engine
