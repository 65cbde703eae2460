// Progress and cancellation, for work that is shared among threads.
#pragma once

#include <atomic>
#include <thread>

#include "engine/monitor.hpp"
#include "inference/namespace.hpp"

namespace epijump::detail::inference {

class Watch {
 public:
  explicit Watch(Monitor& monitor);

  /// The tasks that follow take the job from `from` to `to`. Only the calling thread will call the monitor.
  void begin(std::size_t tasks, double from, double to);
  void add(double share_of_task) { done_ += share_of_task; }
  /// From any thread. Throws what the monitor has thrown, if it has.
  void poll();
  /// A Monitor with these polls.
  const Options& polling() const { return polling_; }

 private:
  Monitor& monitor_;
  Options polling_;
  std::thread::id owner_ = std::this_thread::get_id();
  double from_ = 0;
  double per_task_ = 0;
  std::atomic<double> done_ = 0;
  std::atomic<bool> stopped_ = false;
  std::exception_ptr cause_;
};

}  // namespace epijump::detail::inference
