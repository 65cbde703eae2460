#include "call.hpp"

#include <algorithm>
#include <utility>

namespace epijump::r {

void Call::attach(Options& options, bool quiet) {
  options.on_warning = [this](const std::string& message) { warn(message); };
  options.on_progress = [this, quiet](double fraction) {
    if (!quiet) draw(fraction);
    return may_go_on();
  };
}

std::function<void(const std::string&)> Call::stage_observer() {
  return [this](const std::string& stage) { stage_ = stage; };
}

// R's jump out of the call waits until the job has stopped its threads and saved its checkpoint.
bool Call::may_go_on() {
  if (interruption_) return false;
  try {
    cpp11::check_user_interrupt();
  } catch (const cpp11::unwind_exception&) {
    interruption_ = std::current_exception();
  }
  return !interruption_;
}

void Call::draw(double fraction) {
  constexpr std::chrono::seconds delay{1};  // A shorter job's progress would only flicker.
  if (std::chrono::steady_clock::now() - start_ < delay) return;
  const std::string line = std::to_string(static_cast<int>(100 * fraction)) + "% " + stage_;
  drawn_width_ = std::max(drawn_width_, static_cast<int>(line.size()));
  REprintf("\r%-*s", drawn_width_, line.c_str());
}

void Call::erase() {
  if (drawn_width_ > 0) REprintf("\r%*s\r", std::exchange(drawn_width_, 0), "");
}

cpp11::sexp Call::answer(const std::function<cpp11::sexp(Call&)>& work) {
  Call call;
  cpp11::sexp value;
  std::string error;
  std::string kind;
  try {
    value = work(call);
  } catch (const Error& failure) {
    error = failure.what();
    kind = dynamic_cast<const InputError*>(&failure) ? "input" : "run";
    if (dynamic_cast<const Unsupported*>(&failure)) kind = "unsupported";
  }
  call.erase();
  if (call.interruption_) std::rethrow_exception(call.interruption_);
  return record({{"value", value}, {"error", error}, {"kind", kind}, {"warnings", call.warnings_}});
}

}  // namespace epijump::r
