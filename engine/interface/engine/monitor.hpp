// The link from a running job to whoever started it.
#pragma once

#include <chrono>
#include <epijump/engine/options.hpp>

namespace epijump::detail::engine {

/// For the thread that started the job.
class Monitor {
 public:
  explicit Monitor(const Options& options) : options_(options) {}

  /// Cheap enough to call often. Throws Cancelled when asked to stop.
  void progress(double fraction);
  /// Repeats are dropped.
  void warn(const std::string& message);

  double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }
  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  using Clock = std::chrono::steady_clock;

  const Options& options_;
  Clock::time_point start_ = Clock::now();
  double next_report_ = 0;
  std::vector<std::string> warnings_;
};

}  // namespace epijump::detail::engine
