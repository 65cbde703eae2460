#include "likelihood/watch.hpp"

namespace epijump::detail::inference {

Watch::Watch(Monitor& monitor) : monitor_(monitor) {
  polling_.on_progress = [this](double /*fraction*/) {
    poll();
    return true;
  };
}

void Watch::begin(std::size_t tasks, double from, double to) {
  owner_ = std::this_thread::get_id();
  from_ = from;
  per_task_ = (to - from) / static_cast<double>(std::max<std::size_t>(tasks, 1));
  done_ = 0;
  stopped_ = false;
}

void Watch::poll() {
  if (!stopped_ && std::this_thread::get_id() == owner_) {
    try {
      monitor_.progress(from_ + per_task_ * done_);
    } catch (...) {
      cause_ = std::current_exception();
      stopped_ = true;
    }
  }
  if (stopped_) std::rethrow_exception(cause_);
}

}  // namespace epijump::detail::inference
