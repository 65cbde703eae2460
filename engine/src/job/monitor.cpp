#include "engine/monitor.hpp"

#include <algorithm>
#include <epijump/models/error.hpp>

#include "engine/work_limit.hpp"

namespace epijump::detail::engine {

void Monitor::progress(double fraction) {
  if (!options_.on_progress || seconds() < next_report_) return;
  constexpr double seconds_between_reports = 0.1;  // Often enough for Ctrl-C to feel prompt.
  next_report_ = seconds() + seconds_between_reports;
  if (!options_.on_progress(std::clamp(fraction, 0.0, 1.0))) throw Cancelled();
}

void Monitor::progress(double fraction, double work) {
  // The early pace is a rough guide, so the earlier it is, the further over the limit it must point: five times over
  // after a twentieth of the limit, when it is first trusted, and a fifth over at the end.
  constexpr double first_trusted = 0.05;
  constexpr double leeway = 0.2;
  spend(work);
  const double used = work_ / work_limit_;
  if (fraction > 0 && used > first_trusted && used / fraction > 1 + leeway / used) throw OutOfWork();
  progress(fraction);
}

void Monitor::spend(double work) {
  work_ += work;
  if (work_ > work_limit_) throw OutOfWork();
}

void Monitor::warn(const std::string& message) {
  if (std::ranges::count(warnings_, message) > 0) return;
  warnings_.push_back(message);
  if (options_.on_warning) options_.on_warning(message);
}

}  // namespace epijump::detail::engine
