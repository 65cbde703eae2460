#include "run/run_queue.hpp"

namespace epijump::detail::engine {

RunError run_error(const Job& job, std::int64_t task, const std::string& cause) {
  if (job.in_segments || job.of_data) return RunError{cause};
  return RunError{cause + " (run " + std::to_string(job.run_of(task)) + ", seed " + std::to_string(job.seed) + ")"};
}

}  // namespace epijump::detail::engine
