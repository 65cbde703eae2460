// Tells a leaping run whose steps are too short to get anywhere from one that is merely long.
#pragma once

#include "job/job.hpp"

namespace epijump::detail::engine {

/// It counts steps and never reads a clock, so its verdicts are the same on every machine.
class StallDetector {
 public:
  enum class Verdict {
    go_on,
    go_exact,  ///< The steps hold so few events that an exact segment of length `exact_span` is much faster.
    stop,
  };
  /// What is the same for all runs of a job.
  struct Setting {
    explicit Setting(const Job& job);

    double t_end;
    double groups;     ///< Those of a network, or 1.
    double step_work;  ///< Of one step of one run.
    double runs;
    double runs_in_block;
    bool may_go_exact;
  };

  explicit StallDetector(double start_time = 0) : reviewed_time_(start_time) {}

  /// To be called once `next_review` steps have been taken.
  Verdict review(const Setting& setting, double time, double steps_taken, double next_step, double total_rate);
  double next_review() const;
  double exact_span() const { return exact_span_; }

 private:
  bool is_hopeless(const Setting& setting, double steps, double steps_left);

  double reviewed_time_;
  double reviewed_steps_ = 0;
  double hopeless_steps_ = 0;  ///< In a row.
  double exact_span_ = 0;      ///< 0 while the run leaps.
};

}  // namespace epijump::detail::engine
