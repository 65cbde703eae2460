#include "console.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cmath>
#include <epijump/models/error.hpp>
#include <utility>

namespace epijump::cli {
namespace {

/// With the percentage and the time remaining, the line fits 80 columns.
constexpr int bar_width = 30;
/// A job that is over sooner shows no bar, which would only flicker.
constexpr double seconds_before_bar = 0.3;

/// In the largest unit of which there are fewer than 100.
std::string duration(double seconds) {
  constexpr double longest_shown = 1e12;  // Well within a long.
  const auto whole = static_cast<long>(std::ceil(std::min(seconds, longest_shown)));
  if (whole < 100) return fmt::format("{} s", whole);
  return whole / 60 < 100 ? fmt::format("{} min {:02} s", whole / 60, whole % 60)
                          : fmt::format("{} h {:02} min", whole / 3600, whole / 60 % 60);
}

}  // namespace

Console::Console(bool quiet) : quiet_(quiet), terminal_(!quiet && isatty(STDERR_FILENO)) {}

Console::~Console() { say(""); }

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
  // A resumed job does not start from nothing.
  if (!first_fraction_) first_fraction_ = fraction;
  const double elapsed = std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  if (elapsed < seconds_before_bar) return;
  const double gained = fraction - *first_fraction_;
  const std::string left = gained > 0 ? ", " + duration(elapsed * (1 - fraction) / gained) + " remaining" : "";
  say(fmt::format("[{:<{}}] {:3.0f}%{}", std::string(static_cast<std::size_t>(fraction * bar_width), '#'), bar_width,
                  100 * fraction, left + stage_));
  drawn_ = true;
}

}  // namespace epijump::cli
