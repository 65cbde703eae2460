// One call of the library from R: its warnings, its errors, its progress and Ctrl-C.
#pragma once

#include <chrono>
#include <epijump/engine/options.hpp>
#include <exception>

#include "record.hpp"

namespace epijump::r {

class Call {
 public:
  /// Makes the options report to this call, which must outlive them.
  void attach(Options& options, bool quiet);
  /// For `on_stage` and `on_scenario`.
  std::function<void(const std::string&)> stage_observer();
  /// What is being worked on: the last name that the observer was told.
  const std::string& stage() const { return stage_; }
  void warn(const std::string& message) { warnings_.push_back(message); }

  /// Does the work, and gives its `value` or its `error` and `kind`, with its `warnings`. R turns those into
  /// conditions, so no handler runs while the library's frames are on the stack.
  static cpp11::sexp answer(const std::function<cpp11::sexp(Call&)>& work);

 private:
  bool may_go_on();
  void draw(double fraction);
  void erase();

  std::vector<std::string> warnings_;
  std::string stage_;
  std::exception_ptr interruption_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  int drawn_width_ = 0;
};

}  // namespace epijump::r
