// What the user sees and does while a job runs: warnings, the progress bar, and Ctrl-C.
#pragma once

#include <chrono>
#include <epijump/engine/options.hpp>

#include "signals.hpp"

namespace epijump::cli {

/// While it lives, a signal cancels the job instead of killing the process.
class Console {
 public:
  /// A quiet console shows only warnings.
  explicit Console(bool quiet);
  ~Console();
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;

  /// Sets the callbacks for progress, warnings and the seed.
  void attach(Options& options);
  /// Starts the progress bar afresh for one part of a job.
  void begin(const std::string& stage);
  /// Clears the progress bar before results are written. Throws Cancelled if a signal has come.
  void finish();

 private:
  void draw(double fraction);
  void say(const std::string& line);

  SignalGuard signals_;
  bool quiet_;
  bool terminal_;
  bool drawn_ = false;
  std::string stage_;
  std::optional<double> first_fraction_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace epijump::cli
