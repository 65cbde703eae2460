#include "run/delayed_firings.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "job/timeline.hpp"

namespace epijump::detail::engine {

DelayedFirings::DelayedFirings(const System& system, const Intervention& event, const Intervention::Delay& delay)
    : system_(system),
      event_(event),
      delay_(delay),
      length_(system.graph, {&delay.length, 1}, system.slots),
      due_(system.groups()) {}

void DelayedFirings::schedule(double t, std::span<double> state, std::span<char> rising) {
  length_.run(t, state);
  for (std::size_t g = 0; g < rising.size(); ++g) {
    if (!rising[g]) continue;
    const auto fail = [&](const std::string& cause, const char* advice) {
      const auto message =
          fmt::format("'{}' {} at t = {}{}{}", event_.name, cause, system_.model_time(t), system_.in_group(g), advice);
      throw RunError(InputError(event_.origin, message).what());
    };
    if (!(length_[0][g] >= 0)) fail(fmt::format("has the delay {}", length_[0][g]), "");
    double time = length_[0][g] > 0 ? decimal_time(t, length_[0][g], 1) : t;
    if (time <= t) continue;
    rising[g] = 0;
    if (state[entry(delay_.slots - 1, g)] != 0 && !event_.fired) {
      fail(fmt::format("has more than {} firings that wait for their delay", delay_.slots),
           "; its trigger flickers, so give it once = true or cancel = true");
    }
    for (std::size_t place = 0; place < delay_.slots && time != 0; ++place) {
      double& held = state[entry(place, g)];
      if (held == 0 || time < held) std::swap(held, time);
    }
  }
}

void DelayedFirings::drop(std::span<double> state, std::size_t group) const {
  if (delay_.cancel) state[entry(0, group)] = 0;
}

double DelayedFirings::next_after(double t, std::span<const double> state) const {
  double next = INFINITY;
  for (const double time : state.subspan(entry(0, 0), system_.groups())) next = time > 0 ? std::min(next, time) : next;
  return std::max(next, std::nextafter(t, INFINITY));
}

const char* DelayedFirings::take_due(double t, std::span<double> state) {
  for (std::size_t g = 0; g < due_.size(); ++g) {
    due_[g] = static_cast<char>(state[entry(0, g)] > 0 && state[entry(0, g)] <= t);
    for (std::size_t place = 0; due_[g] && place < delay_.slots && state[entry(place, g)] != 0; ++place)
      state[entry(place, g)] = place + 1 < delay_.slots ? state[entry(place + 1, g)] : 0;
  }
  return std::ranges::count(due_, 1) > 0 ? due_.data() : nullptr;
}

}  // namespace epijump::detail::engine
