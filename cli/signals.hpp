// Signals that ask the program to stop.
#pragma once

#include <csignal>
#include <utility>
#include <vector>

namespace epijump::cli {

/// While it lives, such a signal is only noted, so that the job can save its checkpoint and remove its drafts.
/// A second SIGINT kills.
class SignalGuard {
 public:
  SignalGuard();
  ~SignalGuard();
  SignalGuard(const SignalGuard&) = delete;
  SignalGuard& operator=(const SignalGuard&) = delete;

 private:
  std::vector<std::pair<int, struct sigaction>> previous_;
};

/// The signal that has asked the job to stop, or 0.
int interruption();

/// For a process that is stopped by another one, which gets the signal too.
void ignore_stop_signals();

}  // namespace epijump::cli
