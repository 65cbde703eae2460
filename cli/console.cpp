#include "console.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <epijump/models/error.hpp>
#include <utility>

namespace epijump::cli {
namespace {

std::atomic<int> signal_received = 0;
struct sigaction previous[2];
constexpr int signals[2] = {SIGINT, SIGTERM};

void note_signal(int number) {
  if (signal_received.exchange(number) == SIGINT && number == SIGINT) {
    std::signal(SIGINT, SIG_DFL);
    std::raise(SIGINT);
  }
}

std::string duration(double seconds) {
  const auto whole = static_cast<long>(std::min(seconds, 1e12) + 0.999);
  if (whole < 100) return fmt::format("{} s", whole);
  return whole < 6000 ? fmt::format("{} min {:02} s", whole / 60, whole % 60)
                      : fmt::format("{} h {:02} min", whole / 3600, whole / 60 % 60);
}

}  // namespace

int interruption() { return signal_received; }

Console::Console(bool quiet) : quiet_(quiet), terminal_(!quiet && isatty(STDERR_FILENO)) {
  signal_received = 0;
  struct sigaction action {};
  action.sa_handler = note_signal;
  action.sa_flags = SA_RESTART;
  for (const int k : {0, 1}) sigaction(signals[k], &action, &previous[k]);
  // A file that outgrows its limit should be a write error, which leaves nothing half written.
  std::signal(SIGXFSZ, SIG_IGN);
}

Console::~Console() {
  say("");
  for (const int k : {0, 1}) sigaction(signals[k], &previous[k], nullptr);
}

void Console::attach(Options& options) {
  options.on_warning = [this](const std::string& message) { say("epijump: warning: " + message + "\n"); };
  if (!quiet_) options.on_seed = [this](std::uint64_t seed) { say(fmt::format("epijump: using --seed {}\n", seed)); };
  options.on_progress = [this](double fraction) {
    if (terminal_) draw(fraction);
    return interruption() == 0;
  };
}

void Console::begin(const std::string& stage) {
  say("");
  stage_ = "  " + stage;
  first_fraction_.reset();
  start_ = std::chrono::steady_clock::now();
}

void Console::finish() {
  say("");
  if (interruption() != 0) throw Cancelled();
}

void Console::say(const std::string& line) {
  std::fputs(((std::exchange(drawn_, false) ? "\r\033[K" : "") + line).c_str(), stderr);
}

void Console::draw(double fraction) {
  constexpr int width = 30;
  // A resumed job does not start from nothing.
  if (!first_fraction_) first_fraction_ = fraction;
  const double elapsed = std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  if (elapsed < 0.3) return;
  const double gained = fraction - *first_fraction_;
  const std::string left = gained > 0 ? ", " + duration(elapsed * (1 - fraction) / gained) + " remaining" : "";
  say(fmt::format("[{:<{}}] {:3.0f}%{}", std::string(static_cast<std::size_t>(fraction * width), '#'), width,
                  100 * fraction, left + stage_));
  drawn_ = true;
}

}  // namespace epijump::cli
