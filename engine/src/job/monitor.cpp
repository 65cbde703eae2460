#include "engine/monitor.hpp"

#include <algorithm>
#include <epijump/models/error.hpp>

namespace epijump::detail::engine {

void Monitor::progress(double fraction) {
  if (!options_.on_progress || seconds() < next_report_) return;
  next_report_ = seconds() + 0.1;
  if (!options_.on_progress(std::clamp(fraction, 0.0, 1.0))) throw Cancelled();
}

void Monitor::warn(const std::string& message) {
  if (std::ranges::count(warnings_, message) > 0) return;
  warnings_.push_back(message);
  if (options_.on_warning) options_.on_warning(message);
}

}  // namespace epijump::detail::engine
