// The link from a running job to whoever started it.
#pragma once

#include <chrono>
#include <cmath>
#include <epijump/engine/options.hpp>

namespace epijump::detail::engine {

/// For the thread that started the job.
class Monitor {
 public:
  /// The limit is in the units of engine/work_limit.hpp.
  explicit Monitor(const Options& options, double work_limit = INFINITY) : options_(options), work_limit_(work_limit) {}

  /// Cheap enough to call often. Throws Cancelled when asked to stop.
  void progress(double fraction);
  /// The same after a step of a deterministic method, with its work. Throws OutOfWork if the job clearly cannot fit.
  void progress(double fraction, double work);
  /// Throws OutOfWork if that passes the limit.
  void spend(double work);
  /// Repeats are dropped.
  void warn(const std::string& message);

  double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }
  const std::vector<std::string>& warnings() const { return warnings_; }
  double work() const { return work_; }
  double work_left() const { return work_limit_ - work_; }

 private:
  using Clock = std::chrono::steady_clock;

  const Options& options_;
  double work_limit_;
  double work_ = 0;
  Clock::time_point start_ = Clock::now();
  double next_report_ = 0;
  std::vector<std::string> warnings_;
};

}  // namespace epijump::detail::engine
