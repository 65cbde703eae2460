#include "signals.hpp"

#include <atomic>

namespace epijump::cli {
namespace {

/// Ctrl-C, kill, a closed terminal, a closed pipe, and what batch systems send near a time limit.
constexpr int stop_signals[] = {SIGINT, SIGTERM, SIGHUP, SIGPIPE, SIGUSR1, SIGUSR2, SIGXCPU};

std::atomic<int> signal_received = 0;
static_assert(std::atomic<int>::is_always_lock_free, "a signal handler must not wait for a lock");

void note_signal(int number) {
  if (signal_received.exchange(number) == SIGINT && number == SIGINT) {
    std::signal(SIGINT, SIG_DFL);
    std::raise(SIGINT);
  }
}

}  // namespace

SignalGuard::SignalGuard() {
  signal_received = 0;
  struct sigaction action {};
  action.sa_handler = note_signal;
  action.sa_flags = SA_RESTART;
  for (const int number : stop_signals) {
    struct sigaction before {};
    sigaction(number, nullptr, &before);
    // What nohup or a library has arranged stands. A shell ignores SIGINT for all its background jobs, which says less.
    if (before.sa_handler != SIG_DFL && number != SIGINT && number != SIGTERM) continue;
    sigaction(number, &action, nullptr);
    previous_.emplace_back(number, before);
  }
  // A file that outgrows its limit should be a write error, which leaves nothing half written.
  std::signal(SIGXFSZ, SIG_IGN);
}

SignalGuard::~SignalGuard() {
  for (const auto& [number, before] : previous_) sigaction(number, &before, nullptr);
}

int interruption() { return signal_received; }

void ignore_stop_signals() {
  for (const int number : stop_signals) std::signal(number, SIG_IGN);
}

}  // namespace epijump::cli
